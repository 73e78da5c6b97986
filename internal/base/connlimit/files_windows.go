package connlimit

// Fit returns limit, since Windows does not count sockets as open files.
func Fit(limit int) int { return limit }
