package storage

import (
	"encoding/hex"
	"errors"

	"overslash/internal/base/seal"
)

type keyRow struct {
	Fingerprint string     `db:"fingerprint"`
	Copy        nullString `db:"copy"`
}

var errOtherKey = errors.New("its signing key is not this home's, and keeps no copy. Copy overslash.key here from the home of its first node")

// sharedSigningKey returns the signing key of this database, which is the first node's.
func (t *tx) sharedSigningKey(own seal.Key, share bool) (seal.Key, error) {
	fingerprint := own.MAC("fingerprint of the key", nil)
	var shared nullString
	if share {
		shared = nullString(hex.EncodeToString(own))
	}
	found, err := selectAll[keyRow](t, "SELECT fingerprint, copy FROM signing_key")
	switch {
	case err != nil:
		return nil, err
	case len(found) == 0:
		return own, t.exec("INSERT INTO signing_key (one, fingerprint, copy) VALUES (TRUE, ?, ?)", fingerprint, shared)
	case found[0].Fingerprint == fingerprint && !share && found[0].Copy != "":
		return own, t.exec("UPDATE signing_key SET copy = NULL")
	case found[0].Fingerprint == fingerprint:
		return own, nil
	case found[0].Copy == "" || !share:
		return nil, errOtherKey
	}
	return hex.DecodeString(string(found[0].Copy))
}
