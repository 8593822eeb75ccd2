package fault

// Oversize refuses an input that passes a stated limit of size.
func Oversize(code, format string, args ...any) error {
	return New(TooLarge, code, format, args...)
}

// Invalid refuses a value of a request or a query.
func Invalid(format string, args ...any) error { return Input("invalid_option", format, args...) }

// Within checks an option for which 0 means the default.
func Within(option string, value, low, high float64) error {
	if value != 0 && !(value >= low && value <= high) {
		return Invalid("%s must be from %v to %v, not %v", option, low, high, value)
	}
	return nil
}
