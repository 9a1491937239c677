"""The one exception that marks bad input."""


class InputError(ValueError):
    """A spec, netlist, run folder or argument is wrong. The message names the place and the fix.

    Catch it to tell bad input from a bug:

    >>> import sizer
    >>> try:
    ...     sizer.load_spec("no_such_file.toml")
    ... except sizer.InputError as error:
    ...     print(error)
    no_such_file.toml: there is no such file. Check the path.
    """
