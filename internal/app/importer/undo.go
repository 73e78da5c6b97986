package importer

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strings"
)

// Undo reverses each rewrite of the file at path or, if path is empty, of every
// file. The services stay in our config.
func (im Importer) Undo(path string) []Report {
	reports := []Report{}
	// blocked are the files whose earlier rewrites must wait for a later one.
	var blocked []file
	for _, b := range im.backups() {
		switch err := b.readRecord(); {
		case errors.Is(err, fs.ErrNotExist):
			continue
		case err != nil:
			reports = append(reports, Report{File: b.dir}.withError(Failed, err))
			continue
		case path != "" && !b.file().is(file{path: im.absolute(path)}), slices.ContainsFunc(blocked, b.file().is):
			continue
		}
		r := b.file().report()
		r.Backup = b.original()
		var err error
		if r.Status, r.Notes, err = im.restore(b); err != nil {
			r, blocked = r.withError(Failed, err), append(blocked, b.file())
		}
		reports = append(reports, r)
	}
	return reports
}

func (im Importer) restore(b backup) (status Status, notes []string, err error) {
	original, err := os.ReadFile(b.original())
	if err != nil {
		return Failed, nil, err
	}
	current, err := os.ReadFile(b.Path)
	status, next := Restored, original
	switch {
	case errors.Is(err, fs.ErrNotExist):
		status, notes, next, err = Skipped, []string{"the file has been removed since"}, nil, nil
	case err == nil && !bytes.Equal(current, b.Rewritten):
		next, notes, err = im.revert(b, original, current)
	}
	if err != nil || im.DryRun {
		return status, notes, err
	}
	if !bytes.Equal(current, next) {
		if err := replace(b.Path, current, next); err != nil {
			return Failed, nil, err
		}
	}
	return status, notes, b.markUndone()
}

// revert takes a rewrite's changes out of a file that has had others since.
func (im Importer) revert(b backup, original, current []byte) (next []byte, notes []string, err error) {
	before, errBefore := parseSource(b.file(), original)
	after, errAfter := parseSource(b.file(), b.Rewritten)
	now, errNow := parseSource(b.file(), current)
	if err := errors.Join(errBefore, errAfter, errNow); err != nil {
		return nil, nil, err
	}
	for _, sc := range before.scopes {
		written, servers := after.object(sc.names...), now.object(sc.names...)
		for _, e := range sc.entries() {
			was, left, is := member(sc.servers, e.name), member(written, e.name), member(servers, e.name)
			switch {
			case left != nil:
				// The rewrite may have passed variables on to a gateway that was there.
				if is != nil && sameJSON(is.Value, left.Value) && !sameJSON(is.Value, was.Value) {
					is.Value.Value = was.Value.Value
				}
			case servers == nil:
				notes = append(notes, fmt.Sprintf("%s is only in the backup, since %s is gone", e.name, strings.Join(sc.names, ".")))
			case is == nil:
				now.add(servers, *was)
			case !sameJSON(is.Value, was.Value):
				notes = append(notes, e.name+" has been added again since, and stays as it is now")
			}
		}
		ours := member(sc.servers, gatewayName) == nil && member(written, gatewayName) != nil
		if is := member(servers, gatewayName); ours && is != nil {
			if im.servesHome(readEntry(*is).server) || sameJSON(is.Value, member(written, gatewayName).Value) {
				remove(servers, gatewayName)
			} else {
				notes = append(notes, gatewayName+" now points elsewhere, and stays")
			}
		}
	}
	if now.object() == nil {
		return current, notes, nil
	}
	return now.bytes(), notes, nil
}
