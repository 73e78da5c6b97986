package upstream

import (
	"os"
	"path/filepath"

	"overslash/internal/base/project"
	"overslash/internal/upstream/spec"
	"overslash/permissions"
)

// localPaths says how a program on this machine reads paths.
func localPaths(userHome string) permissions.Paths {
	return permissions.Paths{UserHome: userHome, Resolve: resolve, ReadDir: os.ReadDir, Repository: project.Repository, Windows: onWindows}
}

// pathsOf says how a service reads paths. Only a child process is known to share
// our files.
func pathsOf(svc spec.Service, userHome string) permissions.Paths {
	if svc.URL != "" {
		return permissions.Paths{Base: svc.PathBase, Windows: onWindows}
	}
	paths := localPaths(userHome)
	paths.Base = svc.PathBase
	if own, set := svc.Env[homeVariable]; set {
		paths.UserHome = own.Value
	}
	// A server may read relative paths from where it runs, or from a folder that
	// it was given.
	paths.Guesses = []string{svc.Dir}
	for _, arg := range svc.Args {
		if !filepath.IsAbs(arg) {
			arg = filepath.Join(svc.Dir, arg)
		}
		if info, err := os.Stat(arg); err == nil && info.IsDir() {
			paths.Guesses = append(paths.Guesses, arg)
		}
	}
	return paths
}
