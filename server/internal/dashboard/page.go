package dashboard

import (
	"html/template"
	"io"
	"io/fs"
	"net/url"
	"path"
	"slices"
	"strings"
	"sync"
	"time"

	"overslash/identities"
	"overslash/internal/base/inert"
)

// page is what templates/layout.html is given.
type page struct {
	// Template names a file in templates/pages, which is given Data.
	Template string
	Data     any
	Title    string
	// Source is where the script fetches a fresh copy. Empty means never.
	Source string
	// Revision is that of the call on the page. The script never mixes in parts of another.
	Revision int
	// Problem, if there is one, is shown first and sets the status.
	Problem *problem

	// The rest is filled in by show. Me is nil for a visitor who is not signed in.
	Me           *identities.Identity
	PendingCount int
	Now          time.Time
}

// templates are parsed on first use, as most processes never show a page.
var templates = sync.OnceValue(parseTemplates)

func parseTemplates() map[string]*template.Template {
	shared := template.Must(template.New("layout.html").Funcs(templateFuncs).ParseFS(files, "templates/*.html"))
	names, _ := fs.Glob(files, "templates/pages/*.html") // the pattern is well formed
	byName := map[string]*template.Template{}
	for _, name := range names {
		byName[strings.TrimSuffix(path.Base(name), ".html")] = template.Must(template.Must(shared.Clone()).ParseFS(files, name))
	}
	return byName
}

// show answers with a page. If it fails, it has written nothing.
func (v *visit) show(p page) error {
	if p.Now = time.Now(); v.caller.IdentityID != "" {
		profile, err := v.gate.Whoami(v.ctx(), v.caller)
		if err != nil {
			return err
		}
		p.Me = &profile.Identity
		if p.PendingCount, err = v.gate.Bell(v.ctx(), v.caller); err != nil {
			return err
		}
	}
	var html strings.Builder
	if err := templates()[p.Template].Execute(&html, p); err != nil {
		return err
	}
	v.w.Header().Set("Content-Type", "text/html; charset=utf-8")
	if p.Problem != nil {
		v.w.WriteHeader(p.Problem.Status)
	}
	// Templates make each value inert where they use it. Doing so to the whole page
	// as well means that a value that they miss still cannot hide or reorder text.
	_, _ = io.WriteString(v.w, inert.Text(html.String())) // the browser has gone, and there is nobody else to tell
	return nil
}

// pager holds the links to other parts of a list. Each is empty if there is none.
type pager struct{ Newest, Older string }

func (v *visit) pager(nextCursor string) (p pager) {
	query := v.r.URL.Query()
	link := func() string { return (&url.URL{Path: v.r.URL.Path, RawQuery: query.Encode()}).String() }
	if query.Get("cursor") != "" {
		query.Del("cursor")
		p.Newest = link()
	}
	if nextCursor != "" {
		query.Set("cursor", nextCursor)
		p.Older = link()
	}
	return p
}

// filterMenu is a drop-down that filters a list.
type filterMenu struct {
	Name, Label, Chosen string
	Options             []string
	// Words, unless nil, gives an option as a person reads it.
	Words func(string) string
}

// filterMenu returns the menu for a parameter. What is chosen stays on it even if it
// is no longer offered, as a service that has been removed.
func (v *visit) filterMenu(name, label string, options ...string) filterMenu {
	chosen := v.query(name)
	if chosen != "" && !slices.Contains(options, chosen) {
		options = append(options, chosen)
	}
	return filterMenu{Name: name, Label: label, Chosen: chosen, Options: options}
}
