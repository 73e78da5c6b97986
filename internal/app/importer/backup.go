package importer

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"overslash/internal/base/atomicfile"
)

// backup is the folder that records one rewrite. It is in the home, where no call
// may reach and no repository will pick it up.
type backup struct {
	dir    string
	number int
	record
}

// record exists for as long as a rewrite has not been undone.
type record struct {
	Path   string `json:"path"`
	Client client `json:"client"`
	// Rewritten is what the file was given, to tell our changes from later ones.
	Rewritten []byte `json:"rewritten"`
}

const recordName = "rewrite.json"

func (im Importer) backupDir() string { return filepath.Join(string(im.Home), "imports") }

func (b backup) file() file       { return file{path: b.Path, client: b.Client} }
func (b backup) original() string { return filepath.Join(b.dir, "original.json") }

// markUndone marks the rewrite as undone. The original stays.
func (b backup) markUndone() error { return os.Remove(filepath.Join(b.dir, recordName)) }

func (im Importer) backUp(f file, original, rewritten []byte) (backup, error) {
	b := backup{number: 1, record: record{f.path, f.client, rewritten}}
	if all := im.backups(); len(all) > 0 {
		b.number = all[0].number + 1
	}
	b.dir = filepath.Join(im.backupDir(), strconv.Itoa(b.number))
	text, err := json.Marshal(b.record)
	if err != nil {
		return b, err
	}
	if err := os.MkdirAll(im.backupDir(), 0o700); err != nil {
		return b, err
	}
	if err := os.Mkdir(b.dir, 0o700); err != nil {
		return b, err
	}
	if err := atomicfile.Write(b.original(), original); err != nil {
		return b, err
	}
	return b, atomicfile.Write(filepath.Join(b.dir, recordName), text)
}

// backups returns every backup, newest first, with its record yet to be read.
func (im Importer) backups() (all []backup) {
	for _, dir := range subfolders(im.backupDir(), "") {
		if number, err := strconv.Atoi(filepath.Base(dir)); err == nil {
			all = append(all, backup{dir: dir, number: number})
		}
	}
	slices.SortFunc(all, func(a, b backup) int { return b.number - a.number })
	return all
}

func (b *backup) readRecord() error {
	path := filepath.Join(b.dir, recordName)
	text, err := os.ReadFile(path)
	if err == nil && json.Unmarshal(text, &b.record) != nil {
		return fmt.Errorf("%s is damaged. Restore the client's file from %s, and remove both", path, b.original())
	}
	return err
}
