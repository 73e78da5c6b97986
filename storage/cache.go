package storage

import (
	"regexp"
	"slices"
	"sync"
	"time"

	"overslash/approvals"
	"overslash/identities"
)

// Every call makes the same few queries: who is the caller, what are its rules, is anything
// due. Their results are cached under the version of the tables that they read. A transaction
// reads the versions from its own snapshot, so the cache never gives a result that the query
// would not, whichever process made the last change. The released schema calls the versions
// "editions".

// tableGroup is a group of tables that change at about the same rate, and share a version.
type tableGroup int

const (
	accessTables tableGroup = iota
	workTables
)

var versionColumns = [...]string{accessTables: "standing", workTables: "work"}

// versions has one for each tableGroup. They are not counters, since a count that was rolled
// back would recur with other contents. Zero turns caching off.
type versions [len(versionColumns)]int64

// versionedBy says which groups get a new version when a table changes. Triggers do that.
var versionedBy = map[string][]tableGroup{
	"identities":  {accessTables, workTables},
	"connections": {accessTables},
	"rules":       {accessTables},
	"pins":        {accessTables},
	"approvals":   {workTables},
	"executions":  {workTables},
	"leases":      {workTables},
}

var createdTable = regexp.MustCompile(`CREATE TABLE (\w+)`)

func tablesCreatedBy(script string) (names []string) {
	for _, match := range createdTable.FindAllStringSubmatch(script, -1) {
		names = append(names, match[1])
	}
	return names
}

type caches struct {
	chains      queryCache[string, []identities.Identity]
	connections queryCache[identities.ConnectionQuery, []identities.Connection]
	rules       queryCache[ruleKey, []approvals.Rule]
	pins        queryCache[[2]string, []approvals.Pin]
	deadline    queryCache[struct{}, time.Time]
	unconsumed  queryCache[[3]string, bool]
}

const maxCacheEntries = 1024

// queryCache holds the results of one kind of query, all of one version.
type queryCache[K comparable, V any] struct {
	mu      sync.Mutex
	version int64
	entries map[K]cacheEntry[V]
}

// cacheEntry is valid from the time of its query until any part of it expires.
type cacheEntry[V any] struct {
	value       V
	from, until time.Time
}

func (m *queryCache[K, V]) get(version int64, key K, now time.Time) (V, bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	a, found := m.entries[key]
	return a.value, found && m.version == version && !now.Before(a.from) && (a.until.IsZero() || now.Before(a.until))
}

func (m *queryCache[K, V]) put(version int64, key K, a cacheEntry[V]) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.entries == nil || m.version != version || len(m.entries) >= maxCacheEntries {
		m.version, m.entries = version, map[K]cacheEntry[V]{}
	}
	m.entries[key] = a
}

// cached returns what query would, which must read only the tables of one group.
func cached[K comparable, V any](t *tx, m *queryCache[K, V], of tableGroup, key K, query func() (cacheEntry[V], error)) (value V, err error) {
	if t.versions == nil {
		if t.versions, err = t.db.engine.versions(t); err != nil {
			t.versions = nil
			return value, err
		}
	}
	current := t.versions[of]
	if value, found := m.get(current, key, t.now); found {
		return value, nil
	}
	a, err := query()
	if err == nil && current != 0 {
		a.from = t.now
		m.put(current, key, a)
	}
	return a.value, err
}

// cachedList is cached for a list of records from the accessTables. If the query leaves out
// expired records, expiry must say when each expires.
func cachedList[K comparable, T any](t *tx, m *queryCache[K, []T], key K, expiry func(T) time.Time, query func() ([]T, error)) ([]T, error) {
	records, err := cached(t, m, accessTables, key, func() (a cacheEntry[[]T], err error) {
		if a.value, err = query(); expiry == nil {
			return a, err
		}
		for _, record := range a.value {
			if at := expiry(record); at.After(t.now) && (a.until.IsZero() || at.Before(a.until)) {
				a.until = at
			}
		}
		return a, err
	})
	return slices.Clone(records), err
}
