package routes

import (
	"encoding/base64"
	"fmt"
	"slices"
	"strings"
	"time"

	"overslash/internal/base/fault"
)

// The sizes of a page.
const (
	DefaultPage = 50
	MaxPage     = 200
)

// Paging is the parameters of every list.
type Paging struct {
	Cursor string `query:"cursor" doc:"The next_cursor of the page before."`
	Limit  int    `query:"limit" doc:"Up to 200. The default is 50."`
	// Unlimited lets a list that the gate reads whole be returned whole, in the gate's
	// order. It has no tag, so it is not sent over HTTP.
	Unlimited bool
}

// Collect reads pages until it has limit items, or there are no more. A limit of
// zero means all of them.
func Collect[T any](limit uint, page func(Paging) (items []T, next string, err error)) ([]T, error) {
	var all []T
	for p := (Paging{Limit: MaxPage, Unlimited: limit == 0}); ; {
		items, next, err := page(p)
		if all = append(all, items...); limit > 0 && uint(len(all)) >= limit {
			return all[:limit], err
		}
		if p.Cursor = next; err != nil || next == "" {
			return all, err
		}
	}
}

// page cuts a page from a list that the gate reads whole. The cursor is the last
// item's sort key, so it works even if that item is gone by the next request.
func page[T any](items []T, p Paging, key func(T) string) (_ []T, next string, err error) {
	if p.Unlimited {
		return items, "", nil
	}
	after, err := base64.RawURLEncoding.DecodeString(p.Cursor)
	if err != nil {
		return nil, "", fault.InvalidArgument.Errorf("%.40q is not a cursor: pass next_cursor as it was given", p.Cursor)
	}
	items = slices.DeleteFunc(items, func(item T) bool { return key(item) <= string(after) })
	slices.SortFunc(items, func(a, b T) int { return strings.Compare(key(a), key(b)) })
	size := DefaultPage
	if p.Limit > 0 {
		size = min(p.Limit, MaxPage)
	}
	if len(items) <= size {
		return items, "", nil
	}
	return items[:size], base64.RawURLEncoding.EncodeToString([]byte(key(items[size-1]))), nil
}

func byAge(created time.Time, id string) string {
	return fmt.Sprintf("%020d %s", created.UnixMicro(), id)
}
