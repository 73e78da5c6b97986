//go:build unix

package connlimit

import "syscall"

// Fit lowers a limit to three quarters of the files that the process may open, which
// leaves the rest to the database and the upstreams.
func Fit(limit int) int {
	var files syscall.Rlimit
	if syscall.Getrlimit(syscall.RLIMIT_NOFILE, &files) != nil {
		return limit
	}
	return min(limit, int(min(files.Cur, 1<<30))/4*3)
}
