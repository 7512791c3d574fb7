package checker

import (
	"cmp"
	"context"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/onecopy-dev/onecopy/model"
)

// Test searches m, and fails t unless every property holds.
//
// On a violation it prints the shortest trace and saves a dump in the folder
// that ONECOPY_OUT names, or else in onecopy-out. A search that would outlast
// the -timeout of go test ends just before it, with the counts so far.
func Test(t testing.TB, m model.Model, opts ...Option) Result {
	t.Helper()
	ctx := t.Context()
	if t, ok := t.(interface{ Deadline() (time.Time, bool) }); ok {
		if deadline, ok := t.Deadline(); ok {
			var cancel context.CancelFunc
			ctx, cancel = context.WithTimeout(ctx, time.Until(deadline)/20*19)
			defer cancel()
		}
	}
	result, err := Check(ctx, m, opts...)
	switch {
	case err != nil:
		t.Fatalf("onecopy: %v", err)
	case result.Verdict == Holds:
		t.Log(result)
	case result.Verdict == Violated:
		t.Fatalf("\n%v\n%s", result, save(result.Counterexample.Dump(t.Name(), nil)))
	default:
		t.Fatal(result)
	}
	return result
}

// save returns a line that says where the dump is, or why it is nowhere.
func save(d *Dump) string {
	path, err := d.Save(cmp.Or(os.Getenv("ONECOPY_OUT"), "onecopy-out"))
	if err != nil {
		return err.Error()
	}
	if abs, err := filepath.Abs(path); err == nil {
		path = abs
	}
	return "dump: " + path
}
