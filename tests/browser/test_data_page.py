from playwright.sync_api import expect

from sae_explorer.inputs.template import TEMPLATE_CSV
from tests.browser.driving import choose, go_to, settle


def upload(page, name, text):
    file = {"name": name, "mimeType": "text/csv", "buffer": text.encode()}
    page.locator("input[type=file]").first.set_input_files(file)
    expect(page.get_by_test_id("stAlert").filter(has_text=name).first).to_be_visible(timeout=60_000)
    settle(page)


def message(page):
    return page.get_by_test_id("stMain").get_by_test_id("stAlert").first


def test_the_template_is_analysed_at_once_and_bad_files_leave_it_standing(visit):
    page = visit("data")
    with page.expect_download() as download:
        page.get_by_role("button", name="Download a template").click()
    upload(page, "mine.csv", download.value.path().read_text())
    expect(message(page)).to_contain_text("mine.csv is analysed: estimate in 12 areas, with covariate.")

    upload(page, "typo.csv", TEMPLATE_CSV.replace("21.9", "*n/k*"))
    expect(message(page)).to_contain_text("has text in row 3 (“*n/k*”)")
    expect(message(page)).to_contain_text("previous analysis, of mine.csv")

    upload(page, "empty.csv", "\n")
    expect(message(page)).to_contain_text("empty.csv is empty")


def test_half_made_choices_survive_other_pages_and_examples(visit):
    page = visit("data?example=milk")
    upload(page, "odd.csv", TEMPLATE_CSV.replace("estimate,standard_error", "found,doubt"))
    choose(page, "Direct estimate", "found")
    go_to(page, "Overview")
    go_to(page, "Data")
    expect(message(page)).to_contain_text("choose the standard error column")

    choose(page, "Or try an example", "Eight schools")
    expect(message(page)).to_contain_text("Eight schools is analysed")
    page.get_by_role("button", name="Back to odd.csv").click()
    settle(page)
    choose(page, "Standard error column", "doubt")
    expect(message(page)).to_contain_text("odd.csv is analysed: found in 12 areas")
