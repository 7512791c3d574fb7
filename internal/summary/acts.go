package summary

import (
	"strings"

	"github.com/onecopy-dev/onecopy/internal/evidence"
	"github.com/onecopy-dev/onecopy/internal/show"
)

// Acts returns the records of transactions, as a page shows them.
func Acts(records []Record) (acts []evidence.Act) {
	for _, r := range records {
		if r.Kind < Call {
			verb := [...]evidence.Verb{Begin: evidence.Begins, Read: evidence.Reads, Write: evidence.Writes, Commit: evidence.Ends, Abort: evidence.Ends}[r.Kind]
			acts = append(acts, evidence.Act{Txn: r.Txn, Key: r.Key, Verb: verb, Text: strings.TrimPrefix(r.String(), show.Text(r.Txn)+" ")})
		}
	}
	return acts
}
