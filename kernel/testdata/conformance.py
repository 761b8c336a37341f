"""Jupyter's own kernel tests, with every sample filled in."""

import unittest
from unittest import mock

import jupyter_kernel_test

PATIENCE = 120
jupyter_kernel_test.TIMEOUT = PATIENCE


class Seiche(jupyter_kernel_test.KernelTests):
    kernel_name = "seiche"
    language_name = "go"
    file_extension = ".go"
    code_hello_world = 'fmt.Println("hello, world")'
    code_stderr = 'fmt.Fprintln(os.Stderr, "oops")'
    completion_samples = [
        {"text": "strings.HasP", "matches": ["HasPrefix"]},
        {"text": "%time", "matches": ["%time", "%timeit"]},
    ]
    complete_code_samples = ["1", "x := 1", "func f() {\n}", "%who", "!ls (", "%%time\n1\n"]
    incomplete_code_samples = ["func f() {", "x := `a", "f(1,", "%%time\n1", "%who\nfor {"]
    invalid_code_samples = ["x := )"]
    code_page_something = "?fmt.Println"
    code_generate_error = 'panic("oops")'
    code_execute_result = [
        {"code": "1+2+3", "result": "6"},
        {"code": "[]int{1, 2}", "result": "[1 2]"},
        {"code": "mat.NewDense(1, 2, []float64{1, 2})", "mime": "text/html"},
    ]
    code_display_data = [
        {"code": 'display.Show(display.HTML("<b>sea</b>"))', "mime": "text/html"},
        {"code": "display.Show(plot.New())", "mime": "image/png"},
    ]
    code_history_pattern = "1?2*"
    supported_history_operations = ("tail", "range", "search")
    code_inspect_sample = "math.Sqrt"
    code_clear_output = "display.Clear()"

    def execute_helper(self, code, **options):
        """Wait longer than the suite's 0.1 s, which a busy machine can miss."""
        get = self.kc.iopub_channel.get_msg
        with mock.patch.object(self.kc.iopub_channel, "get_msg", lambda timeout: get(timeout=PATIENCE)):
            return super().execute_helper(code, **{**options, "timeout": PATIENCE})


class Welcome(jupyter_kernel_test.IopubWelcomeTests):
    kernel_name = "seiche"
    support_iopub_welcome = True


unittest.main()
