// Package fuzztest gives each built-in scenario its fuzz target.
package fuzztest

import (
	"flag"
	"strings"
	"testing"

	"github.com/onecopy-dev/onecopy/checker"
	"github.com/onecopy-dev/onecopy/fuzz"
	"github.com/onecopy-dev/onecopy/internal/bounds"
	"github.com/onecopy-dev/onecopy/scenarios"
)

var set = flag.String("set", "", "fuzz with these parameters, as `'KEY=VALUE KEY=VALUE'`, in place of the target's own")

// Target fuzzes s with the parameters in text, which is written as for the flag -set.
func Target(f *testing.F, s scenarios.Scenario, text string) {
	f.Helper()
	if *set != "" {
		text = *set
	}
	given, err := bounds.Parse(strings.Fields(text))
	if err != nil {
		f.Fatal(err)
	}
	values, err := s.Resolve(given)
	if err != nil {
		f.Fatal(err)
	}
	fuzz.Target(f, s.Build(values), checker.Only(s.Promises...))
}
