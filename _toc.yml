format: jb-book
root: book/start/question
parts:
  - caption: Start
    chapters:
      - file: book/start/using
      - file: book/start/notation
  - caption: Will the running mean stay put?
    numbered: 1
    chapters:
      - file: book/staying/promise
      - file: book/staying/bridge
      - file: book/staying/one-sided
      - file: book/staying/two-sided
      - file: book/staying/simple-bound
  - caption: Reference
    chapters:
      - file: book/reference/values
      - file: book/reference/claims
      - file: book/reference/api
      - file: book/reference/accuracy
      - file: book/reference/bibliography
