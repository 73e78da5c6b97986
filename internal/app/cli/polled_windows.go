package cli

import "io"

// polled changes nothing here, where the poller cannot watch an inherited pipe.
func polled(in io.Reader) (_ io.Reader, restore func()) { return in, func() {} }
