package cli

import "io"

// pollable changes nothing here, where the poller cannot watch an inherited pipe.
func pollable(in io.Reader) (_ io.Reader, restore func()) { return in, func() {} }
