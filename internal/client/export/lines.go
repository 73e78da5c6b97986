package export

import (
	"fmt"
	"io"

	"overslash/approvals"
	"overslash/internal/base/inert"
	"overslash/internal/base/wire"
)

// Pages gives the log a page at a time, the first for an empty cursor.
type Pages = func(cursor string) (approvals.AuditPage, error)

func forEach(pages Pages, each func(approvals.Event) error) error {
	for cursor := ""; ; {
		page, err := pages(cursor)
		if err != nil {
			return err
		}
		for _, e := range page.Events {
			if err := each(e); err != nil {
				return err
			}
		}
		if cursor = page.NextCursor; cursor == "" {
			return nil
		}
	}
}

// AuditLines writes each event as a line of JSON.
func AuditLines(w io.Writer, pages Pages) error {
	return forEach(pages, func(e approvals.Event) error {
		_, err := fmt.Fprintln(w, inert.JSON(wire.Encode(e)))
		return err
	})
}
