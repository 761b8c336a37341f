"""Drives the JupyterLab at URL through the tour, and saves screenshots in FOLDER."""

import re
import shutil
import sys

from playwright.sync_api import expect, sync_playwright

url, folder = sys.argv[1:]
PATIENCE = 180_000
expect.set_options(timeout=PATIENCE)
PANEL = "window.jupyterapp?.shell.currentWidget"

with sync_playwright() as playwright:
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
    page = browser.new_page(viewport={"width": 1200, "height": 900})
    page.set_default_timeout(PATIENCE)

    def command(name, **arguments):
        page.evaluate("([name, arguments]) => { window.jupyterapp.commands.execute(name, arguments) }", [name, arguments])

    def wait_until(condition):
        page.wait_for_function(f"() => {{ const panel = {PANEL}; return {condition} }}")

    def code_cells():
        cells = page.evaluate(f"{PANEL}.model.toJSON().cells")
        return [(i, c) for i, c in enumerate(cells) if c["cell_type"] == "code" and c["source"]]

    def type_in_new_cell(code):
        command("notebook:insert-cell-below")
        cell = page.locator(".jp-CodeCell.jp-mod-active")
        expect(cell.locator(".cm-content")).to_have_text("")
        cell.locator(".cm-content").click()
        page.keyboard.insert_text(code)
        return cell

    page.goto(url)
    wait_until("panel?.sessionContext?.session?.kernel?.status == 'idle'")
    assert page.evaluate(f"{PANEL}.sessionContext.session.kernel.name") == "seiche"

    command("notebook:clear-all-cell-outputs")
    wait_until("panel.model.toJSON().cells.every(c => !c.outputs?.length)")
    command("notebook:run-all-cells")
    wait_until(
        "panel.model.toJSON().cells.some(c => c.outputs?.some(o => o.output_type == 'error'))"
        " || panel.model.toJSON().cells.every(c => c.cell_type != 'code' || !c.source || c.execution_count)"
    )
    outputs = [(i, output) for i, cell in code_cells() for output in cell["outputs"]]
    assert not [o for _, o in outputs if o["output_type"] == "error"], outputs
    figures = [i for i, o in outputs if "image/png" in o.get("data", {})]

    page.evaluate(f"i => {{ const nb = {PANEL}.content; nb.activeCellIndex = i; return nb.scrollToItem(i, 'center') }}", figures[-1])
    expect(page.locator(".jp-CodeCell.jp-mod-active .jp-OutputArea img").first).to_be_in_viewport()
    expect(page.locator(".jp-CodeCell .cm-line span").first).to_be_attached()  # highlighting
    page.screenshot(path=f"{folder}/jupyterlab.png")
    command("apputils:change-theme", theme="JupyterLab Dark")
    expect(page.locator("body")).to_have_attribute("data-jp-theme-light", "false")
    expect(page.locator("#jupyterlab-splash")).to_have_count(0)
    page.screenshot(path=f"{folder}/jupyterlab-dark.png")

    cell = type_in_new_cell("shallowwater.Conf")
    page.keyboard.press("Tab")
    page.wait_for_function(f"() => {PANEL}.content.activeCell.model.sharedModel.source.endsWith('Config') || document.querySelector('.jp-Completer-item')")
    if page.locator(".jp-Completer-item").count():
        page.keyboard.press("Enter")
    expect(cell.locator(".cm-content")).to_have_text("shallowwater.Config")

    cell = type_in_new_cell('laps := 0\ndisplay.NewBar(ctx, "laps", 2).Add(1)\nfor { laps++ }')
    page.keyboard.press("Control+Enter")
    expect(cell.locator("progress")).to_be_visible()
    page.locator(".jp-NotebookPanel-toolbar [data-command='notebook:interrupt-kernel']").click()
    expect(cell.locator(".jp-OutputArea")).to_contain_text("Interrupted")

    cell = type_in_new_cell("laps > 0")
    page.keyboard.press("Control+Enter")
    expect(cell.locator(".jp-OutputArea-output")).to_have_text(re.compile("true"))
    browser.close()
