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
	// flushNow is set once the transaction has queued an urgent event, on PostgreSQL.
	flushNow bool
	// wakeOthers is set once the transaction logs an event that other processes wait for.
	wakeOthers bool
	// versions are nil until they are read, and again after each change.
	versions *versions
	// lastEventID is the ID of the last event that it has signed, or zero if none was.
	lastEventID int64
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

func (t *tx) dbError(err error) error {
	if conflicted(err) {
		t.conflict = dbError(err)
	}
	return dbError(err)
}

func (t *tx) get(into any, query string, args ...any) error {
	return t.dbError(sqlx.GetContext(t.ctx, t.sql, into, t.sql.Rebind(query), sanitize(args)...))
}

// change runs a statement, and returns how many rows it changed.
func (t *tx) change(query string, args ...any) (int64, error) {
	t.versions = nil
	result, err := t.sql.ExecContext(t.ctx, t.sql.Rebind(query), sanitize(args)...)
	if err != nil {
		return 0, t.dbError(err)
	}
	changed, err := result.RowsAffected()
	return changed, dbError(err)
}

func (t *tx) exec(query string, args ...any) error {
	_, err := t.change(query, args...)
	return err
}

// updateOne runs an update that must change exactly one row.
func (t *tx) updateOne(query string, args ...any) error {
	changed, err := t.change(query, args...)
	if err == nil && changed != 1 {
		return approvals.ErrStale
	}
	return err
}

// batches yields rows in groups for one INSERT each. The groups have only a few sizes,
// since each size is a statement to keep prepared.
func batches[T any](rows []T) iter.Seq[[]T] {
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

// valuesClause returns a VALUES clause of placeholders.
func valuesClause(rows, columns int) string {
	row := "(?" + strings.Repeat(", ?", columns-1) + ")"
	return "VALUES " + row + strings.Repeat(", "+row, rows-1)
}

// sanitize replaces what PostgreSQL cannot hold in text, which is NUL and anything
// but UTF-8. JSON has neither; a name or a reason from outside may.
func sanitize(args []any) []any {
	for i, arg := range args {
		text, isText := arg.(string)
		if o, ok := arg.(nullString); ok && o != "" {
			text, isText = string(o), true
		}
		if isText && (strings.IndexByte(text, 0) >= 0 || !utf8.ValidString(text)) {
			args[i] = strings.ReplaceAll(strings.ToValidUTF8(text, "\uFFFD"), "\x00", "\uFFFD")
		}
	}
	return args
}

// selectAll is list for a type that sqlx can fill by itself.
func selectAll[T any](t *tx, query string, args ...any) ([]T, error) {
	var rows []T
	if err := sqlx.SelectContext(t.ctx, t.sql, &rows, t.sql.Rebind(query), sanitize(args)...); err != nil {
		return nil, t.dbError(err)
	}
	return rows, nil
}

// filter builds a WHERE clause.
type filter struct {
	terms []string
	args  []any
}

func (f *filter) and(term string, args ...any) {
	f.terms, f.args = append(f.terms, term), append(f.args, args...)
}

// ifSet adds a term with one argument, unless that is empty.
func (f *filter) ifSet(term, arg string) {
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
func (f *filter) under(column, identityID string) { f.ifSet(column+" IN "+subtree, identityID) }

const subtree = `(WITH RECURSIVE subtree (id) AS (
	SELECT id FROM identities WHERE id = ? UNION ALL SELECT child.id FROM identities child JOIN subtree ON child.parent_id = subtree.id
) SELECT id FROM subtree)`

// oneOf selects by any values that are given.
func (f *filter) oneOf(column string, values []string) {
	if len(values) > 0 {
		f.and(column+" IN (?"+strings.Repeat(", ?", len(values)-1)+")", convert(values, func(v string) any { return v })...)
	}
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

// orApprover adds the terms of narrow, if it has any. A row need not meet them if one of
// approvers may decide the approval whose ID is in column.
func (f *filter) orApprover(narrow filter, column string, approvers []string) {
	if len(narrow.terms) == 0 {
		return
	}
	var named filter
	term := strings.Join(narrow.terms, " AND ")
	if named.oneOf("approver", approvers); len(approvers) > 0 {
		term = "(" + term + " OR EXISTS (SELECT 1 FROM approvers" + named.where() + " AND approvers.approval_id = " + column + "))"
	}
	f.and(term, append(narrow.args, named.args...)...)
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
