"""Runs the test modules of this folder, or the tests named, with one TAP line for each test."""

import pathlib
import sys
import unittest


class TapResult(unittest.TestResult):
    def __init__(self):
        super().__init__()
        self.lines = 0

    def report(self, verdict, test, note=""):
        self.lines += 1
        print(f"{verdict} {self.lines} - {test.id()}{note}", flush=True)

    def report_failure(self, test, problems):
        self.report("not ok", test)
        for line in problems[-1][1].splitlines():
            print("#", line)

    def addSuccess(self, test):
        self.report("ok", test)

    def addSkip(self, test, reason):
        self.report("ok", test, f" # SKIP {reason}")

    def addFailure(self, test, err):
        super().addFailure(test, err)
        self.report_failure(test, self.failures)

    def addError(self, test, err):
        super().addError(test, err)
        self.report_failure(test, self.errors)

    def addSubTest(self, test, subtest, err):
        if err is not None:
            self.addFailure(subtest, err)


def main(names):
    loader = unittest.defaultTestLoader
    folder = str(pathlib.Path(__file__).parent)
    suite = loader.loadTestsFromNames(names) if names else loader.discover(folder, "test_*.py")
    result = TapResult()
    suite.run(result)
    print(f"1..{result.lines}")
    return 0 if result.wasSuccessful() and result.lines else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
