package cli

// opener returns the program that shows a URL on the desktop.
func (*app) opener() string { return "explorer.exe" }
