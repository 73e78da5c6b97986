// Package version says which build of the product this is.
package version

import "runtime/debug"

// release is set by the linker, in packaging/release.
var release string

// String returns the version of the release, else the one that Go stamped into
// the binary, else "dev".
func String() string {
	if release != "" {
		return release
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	return "dev"
}
