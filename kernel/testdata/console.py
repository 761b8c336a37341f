"""Types into jupyter console."""

import os

import pexpect

environment = {**os.environ, "TERM": "xterm", "PROMPT_TOOLKIT_NO_CPR": "1"}
console = pexpect.spawn("jupyter-console --kernel seiche", timeout=120, encoding="utf-8", env=environment)
try:
    console.expect("%help")
    console.expect(r"In \[")
    console.send("111 * 111\r")
    console.expect("12321")
    console.expect(r"In \[")
    console.send("exit\r")
    console.expect(pexpect.EOF)
finally:
    console.close(force=True)
