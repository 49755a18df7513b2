import functools
import re
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

import cmb

pytestmark = pytest.mark.browser

UNTYPESET = """() => [
  ...document.querySelectorAll('.math:not(:has(mjx-container))'),
  // MathJax shows a malformed formula as an error, and an unknown command in red.
  ...document.querySelectorAll('mjx-merror, mjx-mtext[style*="red"]'),
].map(e => e.textContent)"""

PROSE = """() => {
  const article = document.querySelector('main').cloneNode(true);
  article.querySelectorAll('pre, code, .math, script, style').forEach(e => e.remove());
  return article.textContent;
}"""

MARKUP = r".{0,30}(?:\$|\\[a-z]+|\{eval\}|`).{0,30}"

TOO_WIDE = """() => [...document.querySelectorAll('div.math, div.math mjx-container')]
  .filter(e => e.scrollWidth > e.clientWidth + 8)
  .map(e => e.textContent)"""

BAD_IMAGES = """() => [...document.images]
  .filter(image => !image.naturalWidth || !image.alt.includes(' '))
  .map(image => image.src)"""


@functools.cache
def anchors(path):
    return set(re.findall(r'\bid="([^"]+)"', path.read_text(encoding="utf-8")))


def test_page_is_whole(visit, local_file, name):
    def is_broken(url):
        path, anchor = local_file(url), urlsplit(url).fragment
        return not path.is_file() or bool(anchor and anchor not in anchors(path))

    page, problems = visit(name)
    links = page.eval_on_selector_all("a[href]", "all => all.map(a => a.href)")
    assert [url for url in links if url.startswith("file:") and is_broken(url)] == []
    assert page.evaluate(UNTYPESET) == []
    assert page.evaluate(BAD_IMAGES) == [], "missing, or without alternative text"
    assert page.evaluate(TOO_WIDE) == []
    assert re.findall(MARKUP, page.evaluate(PROSE)) == []
    assert page.locator(".search-button-field:visible").count() == 1
    assert problems == []


@pytest.mark.parametrize("extra", ["genindex", "search"])
def test_the_generated_pages_are_whole(visit, local_file, extra):
    test_page_is_whole(visit, local_file, extra)


def test_each_reference_value_has_its_link_and_citations(visit):
    page, _ = visit("book/reference/values")
    for entry in cmb.reference.table():
        block = page.locator(f'[id="{entry.id}"]')
        assert block.locator(".digits").text_content() == entry.value
        assert block.locator("a").get_attribute("href") == f"#{entry.id}"
        citations = [text.strip() for text in block.locator("pre").all_text_contents()]
        assert citations == [
            cmb.reference.cite(entry.id, s) for s in ("text", "bibtex")
        ]


def test_the_downloads_are_the_table(visit, local_file):
    page, _ = visit("book/reference/values")
    entries = (cmb.reference.cite(e.id, "bibtex") for e in cmb.reference.table())
    for label, text in [
        ("CSV", cmb.reference.to_csv()),
        ("JSON", cmb.reference.to_json()),
        ("BibTeX", "\n\n".join(entries) + "\n"),
    ]:
        url = page.get_by_role("link", name=label, exact=True).evaluate("a => a.href")
        assert local_file(url).read_text(encoding="utf-8") == text


def test_a_link_to_a_value_brings_it_into_view(visit):
    page, _ = visit("book/reference/values")
    address = page.url
    for entry in cmb.reference.table()[::38]:
        page.goto("about:blank")
        page.goto(f"{address}#{entry.id}")
        page.evaluate("MathJax.startup.promise")
        expect(page.locator(f'[id="{entry.id}"] .digits')).to_be_in_viewport()


def test_each_chapter_offers_its_notebook(visit, local_file, chapter, notebook_file):
    page, _ = visit(chapter)
    links = page.locator("a[href$='.ipynb']").evaluate_all(
        "all => all.map(a => a.href)"
    )
    assert set(map(local_file, links)) == {notebook_file}


def test_the_api_page_has_every_public_name(visit, public_names):
    page, _ = visit("book/reference/api")
    described = page.locator("dt.sig").evaluate_all("all => all.map(e => e.id)")
    assert sorted(set(public_names) - set(described)) == []
