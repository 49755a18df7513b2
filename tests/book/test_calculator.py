import numpy as np
import pytest

import cmb

pytestmark = pytest.mark.browser

ENTER = """([values]) => {
  const form = document.getElementById('plan');
  for (const [name, value] of Object.entries(values)) form.elements[name].value = value;
  form.dispatchEvent(new Event('input'));
  return document.querySelector('#answer strong')?.textContent;
}"""


@pytest.fixture
def page(visit):
    page, problems = visit("book/start/calculator")
    yield page
    assert problems == []


def test_typing_changes_the_answer_and_the_call_that_gives_it(page):
    assert page.locator("#answer strong").text_content() == "503"
    page.get_by_label("Tolerance").fill("4")
    page.get_by_label("Standard deviation").fill("20")
    page.get_by_label("Probability", exact=True).fill("0.99")
    page.get_by_label("Limits").select_option("on one side")
    page.get_by_label("Tolerance").press("Enter")
    assert page.locator("#answer strong").text_content() == "166"  # (2.5758 * 5)^2
    assert eval(page.locator("#same-in-python code").text_content()) == 166


@pytest.mark.parametrize("sides", [1, 2])
def test_sample_sizes_are_those_of_cmb(page, sides):
    rng = np.random.default_rng(sides)
    levels = [0.01, 0.999999, *rng.uniform(0.01, 1, 150)]
    levels += list(1 - 10 ** rng.uniform(-6, -1, 150))
    for probability in levels:
        sigma = 10 ** rng.uniform(-6, 6)
        delta = sigma * 10 ** rng.uniform(-4.2, 1.5)
        case = {"delta": delta, "probability": probability, "sigma": sigma}
        case["sides"] = sides
        assert page.evaluate(ENTER, [case]) == f"{cmb.sample_size(**case):,}", case


@pytest.mark.parametrize("sides", [1, 2])
def test_the_curve_is_that_of_cmb(page, sides):
    page.evaluate(ENTER, [{"sides": sides}])
    k = cmb.sample_size(0.5, sigma=5, sides=sides)
    points = page.locator("polyline.staying").get_attribute("points")
    x, y = np.transpose([pair.split(",") for pair in points.split()]).astype(float)
    # Read the curve as a person would: against the grid lines for 0 and for 1.
    zero, one = (page.locator("#curve line.grid").nth(i) for i in (0, 4))
    left, right, bottom = (float(zero.get_attribute(n)) for n in ("x1", "x2", "y1"))
    heights = (bottom - y) / (bottom - float(one.get_attribute("y1")))
    samples = np.round(2 * k * (x - left) / (right - left))
    truth = cmb.stay_probability(0.5, samples, sigma=5, sides=sides)
    assert heights == pytest.approx(truth, abs=2e-4)  # the table starts at 1e-4
    assert heights.max() > 0.99


@pytest.mark.parametrize(
    ("bad", "words"),
    [
        ({"delta": ""}, "tolerance must be"),
        ({"delta": -1}, "tolerance must be"),
        ({"sigma": 0}, "standard deviation must be"),
        ({"probability": 95}, "Write 95% as 0.95"),
        ({"probability": 1}, "probability must be"),
        ({"delta": 1e-300}, "over ten billion"),
    ],
)
def test_bad_input_is_named_and_leaves_no_stale_answer(page, bad, words):
    assert page.evaluate(ENTER, [bad]) is None
    assert words in page.locator("#answer").text_content()
    assert page.locator("#curve *, #same-in-python *").count() == 0
