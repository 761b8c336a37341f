"""Checks what slots and bars leave on the page of the JupyterLab at URL, and saves a screenshot in FOLDER."""

import re
import sys

from frontend import expect, open_lab

url, folder = sys.argv[1:]

with open_lab(url) as lab:
    page = lab.page

    def run(code):
        cell = page.locator(".jp-CodeCell").nth(page.locator(".jp-CodeCell").count())
        lab.type_in_new_cell(code)
        page.keyboard.press("Control+Enter")
        return cell.locator(".jp-OutputArea-output")

    run("var slot display.Slot\nruns := 0")
    first = run('runs++\nslot.Show("starting")\nslot.Show(fmt.Sprint("run ", runs))')
    expect(first).to_have_text(["run 1"])
    page.keyboard.press("Control+Enter")
    expect(first).to_have_text(["run 2"])

    second = run('slot.Show("later")')
    expect(second).to_have_text(["later"])
    expect(first).to_have_text(["later"])

    cleared = run("slot.Show(1)\nslot.Show(2)\ndisplay.Clear()\nslot.Show(3)\nslot.Show(4)")
    expect(cleared).to_have_text(["4"])

    bars = run(
        'a := display.NewBar(ctx, "laps", 2); time.Sleep(time.Second); b := display.NewBar(ctx, "laps", 4)\n'
        'b.Add(1); a.Add(2); time.Sleep(time.Second); panic("no")'
    )
    expect(bars).to_have_text([re.compile("laps: done in"), re.compile("laps: stopped at 25%"), re.compile("panic")])
    expect(bars.locator("progress")).to_have_count(0)

    series = run('datafile.Series{Name: "宮古", Times: []float64{1.3e9, 1.3001e9}, Values: []float64{0, 1}, Dated: true}')
    expect(series.locator("img")).to_be_visible()
    series.scroll_into_view_if_needed()
    page.screenshot(path=f"{folder}/slots.png")
