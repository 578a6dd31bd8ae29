"""Measure what a reader sees: the words on the first screen, the contrast of text, and sideways overflow."""

import re

from axe_playwright_python.sync_playwright import Axe

MOST_WORDS, MOST_NUMBERS = 210, 28
_TEXT_IN_VIEW = """() => {
  const isInView = (box) => box.width > 1 && box.top < innerHeight && box.right > 0 && box.left < innerWidth;
  const walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT), range = new Range(), texts = [];
  while (walker.nextNode()) {
    const parent = walker.currentNode.parentElement;
    range.selectNode(walker.currentNode);
    const isShown = parent.checkVisibility({opacityProperty: true, visibilityProperty: true});
    if (isShown && isInView(range.getBoundingClientRect()) && !parent.closest("table, [data-testid=stIconMaterial]"))
      texts.push(walker.currentNode.data);
  }
  const fields = [...document.querySelectorAll("input[role=combobox]")].filter((field) => field.checkVisibility());
  return [...texts, ...fields.map((field) => field.value)].join(" ");
}"""
# A transition inside a folded section never ends.
_COLOURS_HAVE_SETTLED = """() => !document.getAnimations().some(
  (animation) => animation instanceof CSSTransition && animation.effect.target.checkVisibility())"""
# axe-core cannot judge text in a chart, so its colours are compared with the page's background here.
_LEAST_CONTRAST_IN_CHARTS = """() => {
  const {Color, getContrast} = axe.commons.color, colour = (text) => new Color().parseString(text);
  const background = colour(getComputedStyle(document.querySelector(".stApp")).backgroundColor);
  return Math.min(21, ...[...document.querySelectorAll(".js-plotly-plot text")].map((text) => {
    const style = getComputedStyle(text), fill = colour(style.fill);
    fill.alpha *= style.fillOpacity * style.opacity;
    return getContrast(background, fill);
  }));
}"""


def assert_the_first_screen_is_brief(page):
    """Numbers count as words too. Navigation, the sidebar and the charts' ticks are included."""
    page.locator(".js-plotly-plot .xtick").first.wait_for()
    page.mouse.move(0, 0)
    words = [word for word in page.evaluate(_TEXT_IN_VIEW).split() if re.search(r"\w", word)]
    numbers = [word for word in words if re.match(r"\W*\d", word)]
    assert 150 < len(words) <= MOST_WORDS, words
    assert 10 < len(numbers) <= MOST_NUMBERS, numbers


def faint_texts(page):
    """The elements whose text is under the contrast that WCAG AA asks for."""
    page.wait_for_function(_COLOURS_HAVE_SETTLED)
    response = Axe().run(page, options={"runOnly": ["color-contrast"]}).response
    assert response["passes"]
    return [
        (node["html"][:120], node["any"][0]["message"]) for rule in response["violations"] for node in rule["nodes"]
    ]


def assert_legible(visitor):
    """Check the contrast in the dark theme and in the light one."""
    page = visitor.page
    page.mouse.move(0, 0)
    page.wait_for_function("!document.querySelector('[data-testid=stSkeleton], [data-stale=true]')")
    for scheme in ("dark", "light"):
        page.emulate_media(color_scheme=scheme)
        page.wait_for_function(f"getComputedStyle(document.querySelector('.stApp')).colorScheme == '{scheme}'")
        assert not (faint := faint_texts(page)), (page.url, scheme, faint)
        assert page.evaluate(_LEAST_CONTRAST_IN_CHARTS) >= 4.5, (page.url, scheme)


def assert_nothing_spills_sideways(visitor):
    assert visitor.main.evaluate("main => main.scrollWidth <= main.clientWidth"), visitor.page.url
