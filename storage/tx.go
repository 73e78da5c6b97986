package storage

import (
	"context"
	"iter"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/jmoiron/sqlx"

	"overslash/approvals"
)

// statements is a connection, or anything else that runs them.
type statements interface {
	sqlx.QueryerContext
	sqlx.ExecerContext
	Rebind(query string) string
}

// tx implements approvals.Tx.
type tx struct {
	ctx     context.Context
	sql     statements
	db      *DB
	now     time.Time
	writing bool
	// urgent is set once the transaction has queued an event that others wait for.
	urgent bool
	// newsworthy is set once the transaction logs an event that others wait for.
	newsworthy bool
	// editions are nil until they are read, and again after each change.
	editions *editions
	// tail is the ID of the last event that was sealed, or zero if none was.
	tail int64
	// conflict is why PostgreSQL has given the transaction up, even if the caller that
	// was told so went on.
	conflict error
	// socket is set on PostgreSQL.
	socket *boundedConn
	// batched are the events that it has queued and nobody waits for, as JSON. skipped
	// counts those that it left out, since a commit in doubt had logged them.
	batched []string
	skipped map[string]int
}

var _ approvals.Tx = (*tx)(nil)

func (t *tx) Now() time.Time { return t.now }

func (t *tx) failed(err error) error {
	if conflicted(err) {
		t.conflict = failed(err)
	}
	return failed(err)
}

func (t *tx) get(into any, query string, args ...any) error {
	return t.failed(sqlx.GetContext(t.ctx, t.sql, into, t.sql.Rebind(query), plain(args)...))
}

// change runs a statement, and returns how many rows it changed.
func (t *tx) change(query string, args ...any) (int64, error) {
	t.editions = nil
	result, err := t.sql.ExecContext(t.ctx, t.sql.Rebind(query), plain(args)...)
	if err != nil {
		return 0, t.failed(err)
	}
	changed, err := result.RowsAffected()
	return changed, failed(err)
}

func (t *tx) exec(query string, args ...any) error {
	_, err := t.change(query, args...)
	return err
}

// put runs a statement whose :names are the columns of row.
func (t *tx) put(query string, row any) error {
	query, args, err := sqlx.Named(query, row)
	if err != nil {
		return err
	}
	return t.exec(query, args...)
}

// guarded runs an update that must change exactly one row.
func (t *tx) guarded(query string, args ...any) error {
	changed, err := t.change(query, args...)
	if err == nil && changed != 1 {
		return approvals.ErrStale
	}
	return err
}

// inBulk yields rows in groups for one INSERT each. The groups have only a few sizes,
// since each size is a statement to keep prepared.
func inBulk[T any](rows []T) iter.Seq[[]T] {
	return func(yield func([]T) bool) {
		for size := 64; size > 0; size /= 4 {
			for ; len(rows) >= size; rows = rows[size:] {
				if !yield(rows[:size]) {
					return
				}
			}
		}
	}
}

// values returns a VALUES clause of placeholders.
func values(rows, columns int) string {
	row := "(?" + strings.Repeat(", ?", columns-1) + ")"
	return "VALUES " + row + strings.Repeat(", "+row, rows-1)
}

// plain replaces what PostgreSQL cannot hold in text, which is NUL and anything
// but UTF-8. JSON has neither; a name or a reason from outside may.
func plain(args []any) []any {
	for i, arg := range args {
		text, isText := arg.(string)
		if o, ok := arg.(optional); ok && o != "" {
			text, isText = string(o), true
		}
		if isText && (strings.IndexByte(text, 0) >= 0 || !utf8.ValidString(text)) {
			args[i] = strings.ReplaceAll(strings.ToValidUTF8(text, "\uFFFD"), "\x00", "\uFFFD")
		}
	}
	return args
}

// row is a table's row that stands for a T.
type row[T any] interface{ value() T }

// list runs a query for rows of type R, and returns what they stand for.
func list[R row[T], T any](t *tx, query string, args ...any) ([]T, error) {
	var rows []R
	if err := sqlx.SelectContext(t.ctx, t.sql, &rows, t.sql.Rebind(query), plain(args)...); err != nil {
		return nil, t.failed(err)
	}
	found := make([]T, len(rows))
	for i, r := range rows {
		found[i] = r.value()
	}
	return found, nil
}

// filter builds a WHERE clause.
type filter struct {
	terms []string
	args  []any
}

func (f *filter) and(term string, args ...any) {
	f.terms, f.args = append(f.terms, term), append(f.args, args...)
}

// given adds a term with one argument, unless that is empty.
func (f *filter) given(term, arg string) {
	if arg != "" {
		f.and(term, arg)
	}
}

// prefix selects by the start of an ASCII column, in a way that uses its index.
func (f *filter) prefix(column, prefix string) {
	if prefix != "" {
		f.and(column+" >= ? AND "+column+" < ?", prefix, prefix+"\x7f")
	}
}

// under selects the rows whose column is an identity or one of its descendants.
func (f *filter) under(column, identityID string) { f.given(column+" IN "+subtree, identityID) }

const subtree = `(WITH RECURSIVE subtree (id) AS (
	SELECT id FROM identities WHERE id = ? UNION ALL SELECT child.id FROM identities child JOIN subtree ON child.parent_id = subtree.id
) SELECT id FROM subtree)`

func oneOf[T ~string](f *filter, column string, values []T) {
	if len(values) == 0 {
		return
	}
	args := make([]any, len(values))
	for i, v := range values {
		args[i] = string(v)
	}
	f.and(column+" IN (?"+strings.Repeat(", ?", len(values)-1)+")", args...)
}

// status selects by any statuses that are given. It writes them out: a few rows are
// open among a great many that are finished, and PostgreSQL would settle on one plan
// for both.
func (f *filter) status(column string, statuses ...approvals.Status) {
	if len(statuses) == 0 {
		return
	}
	quoted := make([]string, len(statuses))
	for i, status := range statuses {
		quoted[i] = "'" + string(status) + "'"
		if strings.ContainsFunc(string(status), func(r rune) bool { return r < 'a' || r > 'z' }) {
			quoted[i] = "NULL" // it matches nothing, and must not be read as SQL
		}
	}
	f.and(column + " IN (" + strings.Join(quoted, ", ") + ")")
}

// either adds the terms of narrow, if it has any, with an alternative to them all
// that counts only if it has arguments.
func (f *filter) either(narrow filter, alternative string, args []any) {
	if len(narrow.terms) == 0 {
		return
	}
	term := strings.Join(narrow.terms, " AND ")
	if len(args) > 0 {
		term = "(" + term + " OR " + alternative + ")"
	}
	f.and(term, append(narrow.args, args...)...)
}

func (f *filter) where() string {
	if len(f.terms) == 0 {
		return ""
	}
	return " WHERE " + strings.Join(f.terms, " AND ")
}

// limit returns a LIMIT clause, or nothing for zero. The number is written out, since
// PostgreSQL plans for a tenth of all the rows when it is a parameter.
func limit(n int) string {
	if n <= 0 {
		return ""
	}
	return " LIMIT " + strconv.Itoa(n)
}
