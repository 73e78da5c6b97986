package storage

import (
	"database/sql/driver"
	"encoding/json"
	"fmt"
	"reflect"
	"time"

	"github.com/jmoiron/sqlx"

	jsonv1 "github.com/go-json-experiment/json/v1"
)

// columns maps the name of each column to a pointer to the field that holds it. One
// such mapping serves both to read a table's rows and to write them.
type columns map[string]any

// list runs a query, and returns a T for each row. columnsOf must map every column of the result.
func list[T any](t *tx, columnsOf func(*T) columns, query string, args ...any) ([]T, error) {
	rows, err := t.sql.QueryContext(t.ctx, t.sql.Rebind(query), sanitize(args)...)
	if err != nil {
		return nil, t.dbError(err)
	}
	defer rows.Close()
	names, err := rows.Columns()
	if err != nil {
		return nil, t.dbError(err)
	}
	var row, zero T
	fields, targets := columnsOf(&row), make([]any, len(names))
	for i, name := range names {
		targets[i] = fields[name]
	}
	found := []T{}
	for rows.Next() {
		row = zero
		if err := rows.Scan(targets...); err != nil {
			return nil, t.dbError(err)
		}
		found = append(found, row)
	}
	if err := rows.Err(); err != nil {
		return nil, t.dbError(err)
	}
	return found, nil
}

// first returns the first result of list, and whether there was one.
func first[T any](found []T, err error) (row T, ok bool, _ error) {
	if len(found) == 0 {
		return row, false, err
	}
	return found[0], true, nil
}

// convert is for the rows that need more than a mapping of columns.
func convert[R, T any](rows []R, value func(R) T) []T {
	values := make([]T, len(rows))
	for i, row := range rows {
		values[i] = value(row)
	}
	return values
}

// put runs a statement whose :names are columns.
func (t *tx) put(query string, row columns) error {
	query, args, err := sqlx.Named(query, map[string]any(row))
	if err != nil {
		return err
	}
	for i, field := range args {
		args[i] = reflect.Indirect(reflect.ValueOf(field)).Interface()
	}
	return t.exec(query, args...)
}

// timestamp is a time stored as microseconds since 1970. The zero time is NULL.
type timestamp time.Time

func (s timestamp) Value() (driver.Value, error) {
	if time.Time(s).IsZero() {
		return nil, nil //nolint:nilnil // NULL
	}
	return time.Time(s).UnixMicro(), nil
}

func (s *timestamp) Scan(src any) error {
	switch src := src.(type) {
	case nil:
		*s = timestamp{}
	case int64:
		*s = timestamp(time.UnixMicro(src).UTC())
	default:
		return fmt.Errorf("a time is stored as %T", src)
	}
	return nil
}

// nullString is a string stored as NULL when it is empty.
type nullString string

func (o nullString) Value() (driver.Value, error) {
	if o == "" {
		return nil, nil //nolint:nilnil // NULL
	}
	return string(o), nil
}

func (o *nullString) Scan(src any) error {
	switch src := src.(type) {
	case nil:
		*o = ""
	case string:
		*o = nullString(src)
	case []byte:
		*o = nullString(src)
	default:
		return fmt.Errorf("text is stored as %T", src)
	}
	return nil
}

// jsonColumn points to a value that is stored as JSON. A nil value is NULL.
type jsonColumn[T any] struct{ v *T }

func asJSON[T any](v *T) jsonColumn[T] { return jsonColumn[T]{v} }

func (d jsonColumn[T]) Value() (driver.Value, error) {
	encoded, err := json.Marshal(d.v)
	if err != nil || string(encoded) == "null" {
		return nil, err
	}
	return string(encoded), nil
}

func (d jsonColumn[T]) Scan(src any) error {
	var text nullString
	if err := text.Scan(src); err != nil || text == "" {
		return err
	}
	return jsonv1.Unmarshal([]byte(text), d.v) // as encoding/json reads it, in half the time
}
