"""The catalogue, in headless Chromium."""

import re

import pytest
from playwright.sync_api import expect, sync_playwright
from support.custom import defined
from support.processes import run, serving
from support.requirements import tool

import feecdb

FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="module")
def site(service):
    feecdb.Client(service.root).populate(n=[3, 4], r=1, jobs=1)
    feecdb.Client(service.root).populate("Q-", 3, r=1, variant="all", jobs=1)
    return service


@pytest.fixture(scope="module")
def browser():
    path = tool("chromium", "chromium-browser", "google-chrome")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=FLAGS)


@pytest.fixture
def page(browser, site):
    """A page on which any script error, dialog or request to another host fails the test."""
    with browser.new_context(
        base_url=site.url, permissions=["clipboard-read", "clipboard-write"]
    ) as context:
        page, faults = context.new_page(), []
        page.on("pageerror", lambda error: faults.append(error))
        page.on("dialog", lambda dialog: faults.append(dialog.message))
        page.on(
            "console",
            lambda message: "Content Security" in message.text and faults.append(message.text),
        )
        page.on(
            "request",
            lambda request: (
                request.url.startswith("http://127.0.0.1:") or faults.append(request.url)
            ),
        )
        yield page
        assert not faults


def test_the_periodic_table(page):
    page.goto("/")
    expect(page.locator("section")).to_have_count(8)
    expect(page.locator(".tile svg")).to_have_count(8 * 4)
    expect(page.get_by_role("link", name="P- 3 2 1")).to_contain_text("RT 1")
    expect(page.get_by_role("link", name="S 3 1 1").locator(".dim")).to_have_text("24")
    page.get_by_role("link", name="n = 2").click()
    expect(page.locator(".tile")).to_have_count(13)
    expect(page.locator("[aria-current=page]")).to_have_text("n = 2")


@pytest.mark.parametrize(
    ("query", "keys"),
    [
        ("rt triangle 2", ["P- 2 1 2"]),
        ("Raviart–Thomas tetra", ["P- 3 2 1"]),
        ("nedelec hexahedron", ["Q- 3 1 1", "Q- 3 2 1"]),
        ("DG 1 triangle", ["P- 2 2 2"]),
        ("s 2 1", ["S 2 1 1", "S 2 1 2"]),
        ("P⁻ 4 2 1", ["P- 4 2 1"]),
        ("nigam 1 hcurl", ["Y- 3 1 1"]),
        ("Argyris", []),
    ],
)
def test_search(page, query, keys):
    page.goto("/")
    page.get_by_role("searchbox").fill(query)
    page.keyboard.press("Enter")
    expect(page.locator("h1")).to_contain_text(query)
    assert page.locator(".tile .key").all_inner_texts() == keys


def test_markup_stays_text(page):
    markup = '"><img src=x onerror=alert(1)><script>alert(2)</script>{{7*7}}'
    page.goto("/")
    page.get_by_role("searchbox").fill(markup)
    page.keyboard.press("Enter")
    expect(page.locator("h1")).to_contain_text(markup)
    expect(page.get_by_role("searchbox")).to_have_value(markup)
    assert page.locator("img").count() == 0
    assert page.goto("/elements/<img src=x onerror=alert(3)>/2/1/1").status == 422
    expect(page.locator("main")).to_contain_text("<img src=x")
    assert page.locator("img").count() == 0


def test_an_elements_page(page, site):
    page.goto("/elements/S/2/1/2")
    expect(page.locator(".counts tr").nth(2)).to_have_text("edge 4312")
    expect(page.locator(".basis article")).to_have_count(12)
    assert page.locator(".formula mfrac").first.bounding_box()["height"] > 12
    picture = page.locator(".basis img").first
    picture.scroll_into_view_if_needed()
    expect(picture).to_have_js_property("naturalWidth", 576)
    for link in page.locator(".downloads a").all():
        assert page.request.get(link.evaluate("a => a.href")).ok
    page.get_by_role("link", name="Next").first.click()
    expect(page.locator(".basis article")).to_have_count(2)
    page.get_by_role("link", name="S 2 2 1").click()
    expect(page).to_have_title("S 2 2 1 · feecdb")
    assert page.goto("/elements/S/2/1/2?page=3").status == 404


FAULTS_OF_FORMULAS = """() => {
    const all = selector => [...document.querySelectorAll(selector)];
    const joined = all("mfrac + mfrac, mn + mfrac");
    const scrolling = all(".formula, span.scroll").filter(box => {
        const style = getComputedStyle(box);
        const isLong = box.offsetHeight + 1 >= parseFloat(style.maxHeight);
        return !isLong && box.scrollHeight > box.clientHeight || box.scrollWidth > box.clientWidth;
    });
    return [...joined, ...scrolling].map(node => `${node.tagName}: ${node.textContent}`);
}"""


@pytest.mark.parametrize("family", ["P-", "P", "Q-", "S", "S-", "TNT", "W-", "Y-"])
def test_fractions_stand_apart_and_short_formulas_do_not_scroll(page, site, family):
    feecdb.Client(site.root).get(family, 3, 1, 2)
    page.route("**/*.png", lambda route: route.abort())  # They are slow to draw, and of fixed size.
    page.goto(f"/elements/{family}/3/1/2")
    expect(page.locator(".formula")).to_have_count(24)
    assert page.evaluate(FAULTS_OF_FORMULAS) == []


def test_rows_line_up_and_the_flux_view_leads_to_flux_pages(page):
    page.set_viewport_size({"width": 1400, "height": 900})
    page.goto("/?n=2")
    left, right = (page.get_by_role("link", name=f"{f} 2 0 2").bounding_box() for f in ("P-", "S"))
    assert left["y"] == right["y"]
    page.get_by_role("link", name="H(div)").click()
    page.get_by_role("link", name="P- 2 1 2: 8 DOFs. RT 2").click()
    expect(page.locator("h1")).to_have_text("Raviart–Thomas element")
    expect(page.locator("dl").first).to_contain_text("contravariant Piola")
    expect(page.locator(".libraries")).to_contain_text("RT_FECollection(1, 2)")


def test_a_page_tells_of_origin_functionals_and_variants(page):
    page.goto("/elements/Q-/3/1/1")
    expect(page.locator("h1")).to_contain_text("Nédélec")
    expect(page.locator("dd cite")).to_have_text("Mixed finite elements in ℝ³")
    expect(page.locator("figure text.edges")).to_have_text(list("01234567"))
    page.get_by_role("link", name="spectral").click()
    expect(page.locator(".functional").first).to_contain_text("(1/2,0,0)")
    assert page.request.get(page.locator(".basis img").first.evaluate("i => i.src")).ok
    page.get_by_role("link", name="Q- 3 2 1").click()
    expect(page).to_have_title("Q- 3 2 1 spectral · feecdb")


@pytest.mark.parametrize(
    ("path", "name"),
    [("P-/2/1/1?proxy=div", "P-_2_1_1.h5"), ("Q-/3/1/1?variant=mimetic", "Q-_3_1_1.mimetic.h5")],
)
def test_the_snippets_are_copied_and_run(page, path, name, tmp_path):
    def copied(title):
        button = page.get_by_role("button", name=f"Copy for {title}", exact=True)
        button.click()
        expect(button).to_have_text("Copied")
        return page.evaluate("navigator.clipboard.readText()")

    def shell(commands):
        result = run(tool("bash"), "-ec", commands, cwd=tmp_path)
        assert result.returncode == 0, result.stderr

    tool("curl"), tool("cc"), tool("gfortran")
    page.goto(f"/elements/{path}")
    for title in ("Command line", "curl"):
        shell(copied(title))
        element = feecdb.load(tmp_path / name)
        assert path.endswith((element.proxy, element.variant))
        (tmp_path / name).unlink()
    (tmp_path / "look_up.py").write_text(f"{copied('Python')}\nassert e.dim == {element.dim}")
    shell("python look_up.py")
    page.get_by_text("From C or Fortran").click()
    shell(copied("Sources"))
    for title, source in ("C", "main.c"), ("Fortran", "main.f90"):
        (tmp_path / source).write_text(program := copied(title))
        shell(f"{program.splitlines()[0].lstrip('/!')} && ./a.out")


def test_by_keyboard_alone(page):
    page.goto("/")
    page.keyboard.press("Tab")
    expect(page.get_by_text("Skip to the content")).to_be_in_viewport()
    page.keyboard.press("Enter")
    for _ in range(4):  # Past the three dimensions, to the first tile.
        page.keyboard.press("Tab")
    expect(page.locator(":focus")).to_have_css("outline-style", "solid")
    page.keyboard.press("Enter")
    expect(page).to_have_title("P- 3 0 1 · feecdb")


@pytest.mark.parametrize(
    "path", ["/", "/?n=4", "/?q=lagrange", "/elements/Q-/3/1/1", "/elements/W-/4/2/1"]
)
def test_a_phone_needs_no_sideways_scrolling(page, path):
    page.set_viewport_size({"width": 360, "height": 740})
    page.goto(path)
    assert page.evaluate("document.documentElement.scrollWidth") == 360


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    """A service with a manual, and with elements that not every count includes."""
    folder = tmp_path_factory.mktemp("mixed")
    db = feecdb.Client(folder / "store")
    for key in ("P-", 2, 1, 2), ("TNT", 2, 0, 1), (("P", "P-"), (2, 1), 1, (3, 2)):
        db.get(*key)
    db.get("P-", 2, 1, 2, variant="split")
    db.add(defined("mini"))
    (folder / "site").mkdir()
    (folder / "site/index.html").write_text("<h1>The manual</h1>")
    (folder / "outside.txt").write_text("no part of the manual")
    with serving(folder / "store", FEECDB_MANUAL=folder / "site") as running:
        running.folder = folder
        yield running


def test_each_count_says_what_it_counts(page, mixed):
    banner = mixed.log.read_text()
    assert "5 elements are stored, counting each variant" in banner
    assert "4 are in the default variant" in banner
    assert re.search("1 of those .* /v1/elements", banner)
    page.goto(mixed.url)
    expect(page.locator(".lead")).to_contain_text(re.compile("^4 elements.*variants are not"))
    found = mixed("GET", "/v1/elements").json()
    assert (found["total"], found["counts"]) == (1, "variant=moments family=P-,P,Q-,S,S-,W-")


def test_the_link_to_the_manual(page, mixed):
    page.goto(f"{mixed.url}/elements/TNT/2/0/1")
    page.get_by_role("link", name="Manual").click()
    expect(page.locator("h1")).to_have_text("The manual")
    for path in ("%2E%2E/outside.txt", f"{mixed.folder}/outside.txt", "%00"):
        assert mixed("GET", f"/manual/{path}").status == 404


def test_without_a_manual_the_link_says_how_to_get_one(root):
    with serving(root, FEECDB_MANUAL=root / "missing") as bare:
        assert "make site" in bare("GET", "/manual/").data.decode()


def test_split_has_its_source_and_its_dofs(page, mixed):
    page.goto(f"{mixed.url}/elements/P-/2/1/2?variant=split")
    expect(page.locator(".paper")).to_contain_text(["Nédélec", "Brubeck"])
    expect(page.locator("dt:text-is('DOFs') + dd")).to_contain_text("on each face f of dimension k")


@pytest.mark.parametrize("path", ["PxP-/2x1/1/3x2", "custom.MINI/2/0/3"])
def test_on_a_phone_the_diagram_comes_first(page, mixed, path):
    page.set_viewport_size({"width": 360, "height": 740})
    page.goto(f"{mixed.url}/elements/{path}")
    tops = [page.locator(name).first.bounding_box()["y"] for name in ("h1", "figure", "h2")]
    assert tops == sorted(tops)
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_dark_mode(page):
    def brightness(selector, style):
        colour = page.locator(selector).first.evaluate(f"e => getComputedStyle(e).{style}")
        return sum(map(int, colour[4:-1].split(","))) / 3

    page.goto("/")
    assert brightness("body", "backgroundColor") > 200 > 120 > brightness("svg .d1", "color")
    page.emulate_media(color_scheme="dark")
    assert brightness("body", "backgroundColor") < 50 < 150 < brightness("svg .d1", "color")


def test_an_empty_store_says_how_to_fill_it(page, root):
    with serving(root) as empty:
        page.goto(empty.url)
        expect(page.locator("pre")).to_contain_text("feecdb populate")
