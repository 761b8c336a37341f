"""Works each kind of control in the notebook at URL, and saves screenshots in FOLDER."""

import sys

from frontend import PANEL, expect, open_lab

url, folder = sys.argv[1:]

with open_lab(url) as lab:
    page = lab.page
    waves = page.locator(".widget-slider", has_text="waves")
    height = page.locator(".widget-slider", has_text="<b>height</b>")
    output = page.locator(".widget-output")
    figures = page.locator(".jp-OutputArea img")

    lab.command("notebook:run-all-cells")
    expect(output).to_contain_text("frame 0: 2 round waves of 0.05 m, false")
    lab.wait_for_kernel()
    expect(figures).to_have_count(1)
    first = figures.get_attribute("src")

    lab.drag(waves, 0.5)
    lab.drag(height, 1.1)
    page.locator(".widget-dropdown select").select_option("steep")
    page.locator(".widget-checkbox input").check()
    expect(output).to_contain_text("frame 0: 3 steep waves of 10 m, true")
    expect(figures).not_to_have_attribute("src", first)
    page.locator(".widget-play button").first.click()
    expect(output).to_contain_text("frame 5: 3")
    page.screenshot(path=f"{folder}/widgets.png")

    lab.drag(waves, 0)
    expect(output).to_contain_text("Panic: too few waves")
    expect(figures).to_have_count(0)

    lab.drag(waves, 1)
    expect(page.locator(".widget-html progress")).to_be_visible()
    page.screenshot(path=f"{folder}/widgets-running.png")
    lab.stop()
    expect(output).to_contain_text("Interrupted")

    lab.drag(waves, 0.75)
    expect(output).to_contain_text("frame 5: 4")
    page.evaluate(f"{PANEL}.context.save()")
    page.reload()
    expect(output).to_contain_text("frame 5: 4 steep waves of 10 m, true")
    expect(waves.locator(".widget-readout")).to_have_text("4")
    lab.drag(waves, 0.25)
    expect(output).to_contain_text("frame 5: 2 steep waves of 10 m, true")
    expect(figures).to_have_count(1)
