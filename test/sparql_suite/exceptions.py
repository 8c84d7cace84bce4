"""The tests that are known to fail, each with its reason. One that passes is a failure."""

EXCEPTIONS = {
}
