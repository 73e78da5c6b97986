package spool

import (
	"bytes"
	"context"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"testing/synctest"
	"time"
)

func filled(limit, size int) (*Buffer, []byte) {
	message := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{}).Read(message)
	b := New(limit)
	for chunk := range slices.Chunk(message, 3001) {
		_, _ = b.Write(chunk)
	}
	return b, message
}

func TestAMessageComesBackWholeWithOrWithoutADisk(t *testing.T) {
	dir := t.TempDir()
	for _, temp := range []string{dir, filepath.Join(dir, "missing")} {
		t.Setenv("TMPDIR", temp)
		for _, size := range []int{0, 1, Small, Small + 1, 3 * Small} {
			b, want := filled(3*Small, size)
			if inMemory := len(b.recent); temp == dir && inMemory > Small {
				t.Errorf("%d bytes wait in memory", inMemory)
			}
			if got, err := b.Bytes(); err != nil || !bytes.Equal(got, want) {
				t.Errorf("%d bytes came back as %d (%v)", size, len(got), err)
			}
		}
	}
	if left, _ := os.ReadDir(dir); len(left) > 0 {
		t.Errorf("%v was left behind", left)
	}
}

func TestOnlyTheEndsOfAnOversizedMessageAreKept(t *testing.T) {
	b, message := filled(2*Small, 3*Small)
	head, tail := b.Ends()
	if !b.Oversized() || b.file != nil || len(head) < endSize || len(tail) < endSize || !bytes.HasPrefix(message, head) || !bytes.HasSuffix(message, tail) {
		t.Errorf("the ends are of %d and %d bytes, and the file is %v", len(head), len(tail), b.file)
	}
}

func TestALargeResultWaitsForItsShareButNeverForGood(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		// load takes the whole budget, unless it is small, and returns how long it waited.
		load := func(ctx context.Context, size int, patience time.Duration) time.Duration {
			b, want := filled(4*Small, size)
			began := time.Now()
			if got, err := b.Load(ctx, budgetBytes/Small, began.Add(patience)); err != nil || !bytes.Equal(got, want) {
				t.Errorf("the result was lost: %v", err)
			}
			return time.Since(began)
		}
		want := func(what string, got, want time.Duration) {
			if got != want {
				t.Errorf("%s waited %s, want %s", what, got, want)
			}
		}
		ctx, scope := WithScope(t.Context())
		defer scope.Release()
		gone, hangUp := context.WithCancel(ctx)
		hangUp()

		want("the first", load(ctx, Small+1, time.Hour), 0)
		want("a small one", load(ctx, Small, time.Hour), 0)
		time.AfterFunc(time.Second, scope.Release)
		want("the second", load(gone, Small+1, time.Hour), time.Second)
		want("one near its deadline", load(ctx, Small+1, deadlineMargin+time.Second), time.Second)
		unscoped, end := context.WithCancel(t.Context())
		want("one behind a share that is never released", load(unscoped, Small+1, time.Hour), maxShareTime-time.Second)
		end()
		want("one behind a call that has ended", load(ctx, Small+1, time.Hour), 0)
	})
}
