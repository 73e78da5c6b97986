package upstream

import (
	"os"
	"path/filepath"

	"overslash/internal/app/config"
	"overslash/internal/base/project"
	"overslash/permissions"
)

// localPaths says how a program on this machine reads paths.
func localPaths(userHome string) permissions.Paths {
	return permissions.Paths{UserHome: userHome, Resolve: resolve, ReadDir: os.ReadDir, Repository: project.Repository, Windows: onWindows}
}

// pathsOf says how a service reads paths. Only a child process is known to share
// our files.
func pathsOf(spec config.Service, userHome string) permissions.Paths {
	if spec.URL != "" {
		return permissions.Paths{Base: spec.PathBase, Windows: onWindows}
	}
	paths := localPaths(userHome)
	paths.Base = spec.PathBase
	if own, set := spec.Env[homeVariable]; set {
		paths.UserHome = own.Value
	}
	// A server may read relative paths from where it runs, or from a folder that
	// it was given.
	paths.Guesses = []string{spec.Dir}
	for _, arg := range spec.Args {
		if !filepath.IsAbs(arg) {
			arg = filepath.Join(spec.Dir, arg)
		}
		if info, err := os.Stat(arg); err == nil && info.IsDir() {
			paths.Guesses = append(paths.Guesses, arg)
		}
	}
	return paths
}
