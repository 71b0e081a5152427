"""Where rounding errors end. docs/method.md lists what each decides."""

TIE = 1e-9  # the relative difference below which scores or losses are equal
ZERO_RESIDUAL = 1e-10  # relative to the root mean square of the response
