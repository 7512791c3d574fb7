package record

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/onecopy-dev/onecopy/histories"
)

func TestParseDSN(t *testing.T) {
	t.Setenv("PGHOST", "127.0.0.1")
	t.Setenv("PGPORT", "")
	for dsn, want := range map[string]string{
		"postgres://u:s3cret@db.test/x":                  "db.test:5432",
		"postgresql://u:s3@cret@[::1]:7/x":               "[::1]:7",
		"postgres:///x?host=/run/pg&password=s3cret":     "/run/pg:5432",
		"mysql://u:s3cret%2F@db.test/x?tls=true":         "db.test:3306",
		"mysql://u:s3cret@tcp(db.test:7)/x":              "db.test:7",
		"mariadb://u@/x?socket=/run/my&password=s3cret":  "/run/my",
		"postgres://u:s3cret@/x":                         "no default",
		"mysql://u:s3cret@/x":                            "no default",
		"u:s3cret@tcp(db.test)/x":                        "must be a URL",
		"host=db.test password=s3cret":                   "must be a URL",
		"postgres://u:s3cret":                            "not a valid URL",
		"postgres://u:12/s3cret@db.test/x":               "percent-encode",
		"postgres://u:s3cret%zz@db.test/x":               "percent-encode",
		"mysql://u:1#s3cret@db.test/x":                   "percent-encode",
		"mysql://db.test/x?password=s3cret%":             "percent-encode",
		"postgres://u:s3cret@db.test/x?sslmode=whatever": "sslmode is invalid",
		"mysql://u:s3cret@db.test/x?timeout=soon":        "invalid duration",
	} {
		n, err := parseDSN(dsn)
		got := fmt.Sprint(err)
		if err == nil {
			got = n.address
			_ = n.db.Close()
		}
		if !strings.Contains(got, want) || strings.Contains(got, "cret") {
			t.Errorf("%s: got %q, want %q", dsn, got, want)
		}
	}
}

func TestNoValueIsWrittenTwice(t *testing.T) {
	for _, keys := range []int{1, 10} {
		g, written, dealt := newGenerator(Options{Txns: 3000, Keys: keys}), map[[2]int64]bool{}, 0
		for txn := g.next(); txn != nil; txn = g.next() {
			dealt++
			for _, o := range txn {
				if at := [2]int64{o.key, o.value}; !o.read && written[at] || o.value > writesPerKey {
					t.Fatalf("%d keys: %+v", keys, o)
				} else if !o.read {
					written[at] = true
				}
			}
		}
		if dealt != 3000 || len(written) < 3000 {
			t.Errorf("%d keys: %d transactions, %d writes", keys, dealt, len(written))
		}
	}
}

func TestForms(t *testing.T) {
	txn := []op{{key: 1, value: 2, list: true}, {read: true, key: 1, got: []int64{1, 2}, list: true}, {read: true, key: 3}, {key: 4, value: 5}, {read: true, key: 4, got: []int64{5}}}
	for name, want := range map[string]string{
		"h.EDN":   `{:index 0, :time T, :type :fail, :process 7, :f :txn, :value [[:append 1 2] [:r 1 [1 2]] [:r 3 nil] [:w 4 5] [:r 4 5]], :error "why"}`,
		"h.jsonl": `{"index":0,"time":T,"type":"fail","process":7,"f":"txn","value":[["append",1,2],["r",1,[1,2]],["r",3,null],["w",4,5],["r",4,5]],"error":"why"}`,
	} {
		path := filepath.Join(t.TempDir(), name)
		f, _ := formOf(path)
		l, err := createLog(path, f)
		if err != nil || l.write(histories.Fail, 7, txn, "why") != nil || l.close() != nil {
			t.Fatal(err)
		}
		got, _ := os.ReadFile(path)
		before, after, _ := strings.Cut(want+"\n", "T")
		if diff := cmp.Diff(after, strings.TrimLeft(strings.TrimPrefix(string(got), before), "0123456789")); diff != "" {
			t.Errorf("%s: %s", name, diff)
		}
	}
}
