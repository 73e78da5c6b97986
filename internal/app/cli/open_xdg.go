//go:build unix && !darwin

package cli

// opener returns the program that shows a URL on the desktop, if there is one.
func (a *app) opener() string {
	_, x11 := a.env.Lookup("DISPLAY")
	_, wayland := a.env.Lookup("WAYLAND_DISPLAY")
	if !x11 && !wayland {
		return ""
	}
	return "xdg-open"
}
