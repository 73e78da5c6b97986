package record

import (
	"strconv"

	"overslash/internal/base/fault"
)

const (
	defaultPage = 50
	// MaxPage is the most entries in a page of any list.
	MaxPage = 200
	// PageBytes is the stored size at which a page ends early. It always has one entry.
	PageBytes = 4 << 20
)

// PageSize returns the size of a page for the limit that a caller gave, if any.
func PageSize(limit int) int {
	if limit <= 0 {
		return defaultPage
	}
	return min(limit, MaxPage)
}

// ParseCursor returns the position that a page's NextCursor stands for, or zero for no cursor.
func ParseCursor(cursor string) (int64, error) {
	if cursor == "" {
		return 0, nil
	}
	position, err := strconv.ParseInt(cursor, 10, 64)
	if err != nil || position <= 0 {
		return 0, fault.InvalidArgument.Errorf("%.40q is not a cursor: pass next_cursor as it was given", cursor)
	}
	return position, nil
}
