"""Does in the JupyterLab at URL what only a browser shows, on the notebook everyday.ipynb in FOLDER."""

import pathlib
import sys

from frontend import PANEL, expect, open_lab

url, folder, shots = sys.argv[1], pathlib.Path(sys.argv[2]), sys.argv[3]


def export_is_whole_and_harmless():
    lab.command("notebook:export-to-format", format="html")
    expect(page.locator(".jp-Dialog input[type=checkbox]")).to_be_checked()
    downloads = []
    page.on("download", lambda download: downloads.append(download))
    page.context.on("page", lambda popup: popup.on("download", lambda download: downloads.append(download)))
    page.locator(".jp-Dialog .jp-mod-accept").click()
    for _ in range(1800):
        if downloads:
            break
        page.wait_for_timeout(100)
    downloads[0].save_as(folder / "export.html")

    export = page.context.new_page()
    export.route("http*://**", lambda route: route.abort())  # the template's MathJax
    export.goto((folder / "export.html").as_uri())
    rendered = export.locator(".jp-RenderedHTMLCommon")
    for selector in ["h1", "p em", "thead th", "tbody td", "progress", "svg[viewBox] polyline[points]", "img[src^='data:image/']"]:
        assert rendered.locator(selector).count(), selector
    text = "".join(rendered.all_inner_texts())
    assert "</" not in text.replace("<b>text</b>", "") and "<b>text</b>" in text, text
    assert not rendered.locator("script, [onerror], a[href^='javascript'], a[href^='data']").count()
    assert export.evaluate("window.ran") is None
    export.screenshot(path=f"{shots}/export.png", full_page=True)
    export.close()


def run_all(*sources):
    page.evaluate(
        f"""sources => {{
            const cells = {PANEL}.model.sharedModel, old = cells.cells.length
            cells.insertCells(old, sources.map(source => ({{cell_type: 'code', source}})))
            cells.deleteCellRange(0, old)
        }}""",
        list(sources),
    )
    lab.command("notebook:run-all-cells")


def skipped_cells_have_no_number():
    prompts = page.locator(".jp-InputPrompt:visible")
    run_all("1", 'panic("no")', "3")
    expect(prompts).to_have_text(["[1]:", "[2]:", "[ ]:"])
    run_all('fmt.Print("waiting")\n<-ctx.Done()', "2", "3")
    expect(outputs).to_contain_text(["waiting"])
    lab.stop()
    expect(prompts).to_have_text(["[3]:", "[ ]:", "[ ]:"])


def each_run_asks_for_input():
    for typed, read in [("2.5", "read 2"), ("7", "read 7")]:
        run_all('var n int\nfmt.Scan(&n)\nfmt.Print("read ", n)')
        page.locator(".jp-Stdin-input").fill(typed)
        page.keyboard.press("Enter")
        expect(outputs.last).to_have_text(read)


def output_comes_back_after_a_reload():
    run_all('fmt.Println("before")\nfor _, err := os.Stat("go-on"); err != nil; _, err = os.Stat("go-on") { time.Sleep(time.Second / 20) }', "6 * 7")
    expect(outputs).to_contain_text(["before"])
    page.evaluate(f"{PANEL}.context.save()")
    page.reload()
    lab.wait_until("panel?.sessionContext?.session?.kernel")
    (folder / "go-on").touch()
    lab.wait_for_kernel()
    cell = lab.type_in_new_cell("%output 2")
    page.keyboard.press("Control+Enter")
    expect(cell.locator(".jp-OutputArea-output")).to_contain_text(["before", "42"])
    page.screenshot(path=f"{shots}/reloaded.png")


with open_lab(url) as lab:
    page = lab.page
    page.on("dialog", lambda dialog: dialog.accept())
    outputs = page.locator(".jp-OutputArea-output:visible")
    export_is_whole_and_harmless()
    skipped_cells_have_no_number()
    each_run_asks_for_input()
    output_comes_back_after_a_reload()
    (folder / "tide gauges.csv").touch()
    lab.complete("%load tid", "%load tide gauges.csv")
    lab.complete("!wc -l ./tid", "!wc -l ./tide\\ gauges.csv")
