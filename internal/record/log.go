package record

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/onecopy-dev/onecopy/histories"
)

// A form is how an event is spelled: formats, and the words between values.
type form struct{ event, op, err, comma, null string }

var (
	edn       = form{"{:index %d, :time %d, :type :%s, :process %d, :f :txn, :value [%s]%s}\n", "[:%s %d %s]", ", :error %q", " ", "nil"}
	jsonLines = form{`{"index":%d,"time":%d,"type":"%s","process":%d,"f":"txn","value":[%s]%s}` + "\n", `["%s",%d,%s]`, `,"error":%q`, ",", "null"}
)

func formOf(path string) (form, error) {
	switch strings.ToLower(filepath.Ext(path)) {
	case ".edn":
		return edn, nil
	case ".jsonl", ".ndjson", ".json":
		return jsonLines, nil
	}
	return form{}, errors.New("the name of the file must end in .edn, or for JSON Lines in .jsonl")
}

func (f form) ops(txn []op) string {
	texts := make([]string, len(txn))
	for i, o := range txn {
		verb, value := "w", strconv.FormatInt(o.value, 10)
		switch {
		case o.read && o.got == nil:
			verb, value = "r", f.null
		case o.read && o.list:
			verb, value = "r", strings.ReplaceAll(fmt.Sprint(o.got), " ", f.comma)
		case o.read:
			verb, value = "r", strconv.FormatInt(o.got[0], 10)
		case o.list:
			verb = "append"
		}
		texts[i] = fmt.Sprintf(f.op, verb, o.key, value)
	}
	return strings.Join(texts, f.comma)
}

// A log writes each event at once and in one piece, so that even a killed process leaves a
// history that knows of every write that was sent.
type log struct {
	form  form
	began time.Time

	mu     sync.Mutex
	file   *os.File
	size   int64
	events int
	counts Summary
	broken error
}

func createLog(path string, f form) (*log, error) {
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return nil, err
	}
	file, err := os.Create(path)
	return &log{form: f, began: time.Now(), file: file, counts: Summary{Errors: map[string]int{}}}, err
}

func (l *log) write(t histories.Type, process int, txn []op, code string) error {
	value, cause := l.form.ops(txn), ""
	if code != "" {
		cause = fmt.Sprintf(l.form.err, code)
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.broken != nil {
		return l.broken
	}
	n, err := fmt.Fprintf(l.file, l.form.event, l.events, time.Since(l.began).Nanoseconds(), t, process, value, cause)
	if err != nil {
		_ = l.file.Truncate(l.size) // a full disk may have taken part of the line
		l.broken = err
		return err
	}
	l.size, l.events = l.size+int64(n), l.events+1
	switch t {
	case histories.OK:
		l.counts.OK++
	case histories.Fail:
		l.counts.Failed++
	case histories.Info:
		l.counts.Indeterminate++
	}
	if code != "" {
		l.counts.Errors[code]++
	}
	return nil
}

func (l *log) summary() Summary {
	l.mu.Lock()
	defer l.mu.Unlock()
	s := l.counts
	s.Errors = maps.Clone(s.Errors)
	return s
}

func (l *log) close() error {
	_ = l.file.Sync() // not every file can
	return l.file.Close()
}
