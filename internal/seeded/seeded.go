// Package seeded runs rapid tests with a fixed seed, so that a failure in CI is
// never chance. The flags -rapid.seed and -rapid.checks still override it.
package seeded

import (
	"flag"
	"strconv"
	"testing"

	"pgregory.net/rapid"
)

// Check tests property on so many cases. It must not run in parallel tests.
func Check(t *testing.T, cases int, property func(*rapid.T)) {
	t.Helper()
	for name, value := range map[string]int{"rapid.seed": 1, "rapid.checks": cases} {
		f := flag.Lookup(name).Value
		if before := f.String(); before == flag.Lookup(name).DefValue {
			if err := f.Set(strconv.Itoa(value)); err != nil {
				t.Fatal(err)
			}
			defer func() { _ = f.Set(before) }()
		}
	}
	rapid.Check(t, property)
}
