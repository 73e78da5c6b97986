package profiles

import (
	"net/url"
	"path/filepath"
	"slices"
	"strings"

	"overslash/internal/gate/catalog"
	"overslash/permissions"
	"overslash/permissions/harm"
)

// outputTypes are the endings of files that are not also source or settings.
var outputTypes = words{".png", ".jpg", ".jpeg", ".webp", ".pdf", ".webm", ".mp4", ".log", ".heapsnapshot"}

// save adds the writing of a file to a call's effect. A rule that was remembered for a screenshot
// below the server's own folder does not cover one that could replace any other file.
func save(a *catalog.Action, param, file string) {
	writes := harm.ChangesElsewhere
	if filepath.IsLocal(file) && !strings.HasPrefix(file, "~") && outputTypes.has(filepath.Ext(file)) {
		writes = harm.Changes
	}
	a.Traits.Harm = a.Traits.Harm&^harm.Reads | writes
	if a.Presentation.Summary = "Save to {" + param + "}: " + a.Presentation.Summary; a.Risk == permissions.Read {
		a.Risk = permissions.Write
	}
}

// open adds what a browser does with an address that is not on the web, such as file: or javascript:.
func open(a *catalog.Action, address string) {
	if u, err := url.Parse(address); address == "about:blank" || err == nil && (u.Scheme == "http" || u.Scheme == "https") {
		return
	}
	a.Risk, a.Traits.Harm = permissions.Delete, a.Traits.Harm|harm.ReadsElsewhere|harm.RunsCode
	a.Presentation.Risks = append(slices.Clip(a.Presentation.Risks), "The address is not http or https: it may show a file of this machine, or run code")
}
