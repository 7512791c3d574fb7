package histories_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"sync"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/onecopy-dev/onecopy/histories"
)

func ExampleRecorder() {
	var rec histories.Recorder
	txn := rec.Begin(0)
	defer txn.Info() // counts only if the function returns before Commit
	txn.Read("x", nil)
	txn.Write("x", 1)
	txn.Commit()

	text, _ := json.Marshal(rec.History())
	fmt.Println(strings.ReplaceAll(string(text), "},", "},\n "))
	// Output:
	// [{"index":0,"type":"invoke","process":0,"f":"txn","value":[["r","x",null],["w","x",1]]},
	//  {"index":1,"type":"ok","process":0,"f":"txn","value":[["r","x",null],["w","x",1]]}]
}

func TestJSONRoundTrip(t *testing.T) {
	var rec histories.Recorder
	rec.Invoke(0, "cas", "k", []any{1, "two"}).Fail()
	rec.Invoke(1, "read", "", nil).OK(2.5)
	rec.Invoke(1, "write", "", json.Number("123456789012345678901234567890")).Info()
	txn := rec.Begin(2)
	txn.Read("x", 9007199254740993) // not a float64
	txn.Commit()
	rec.Begin(3).Abort()
	want := rec.History()
	want[0].Name = "first"

	text, err := json.Marshal(want)
	if err != nil {
		t.Fatal(err)
	}
	var got histories.History
	if err := json.Unmarshal(text, &got); err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

func TestMalformedJSON(t *testing.T) {
	for text, want := range map[string]string{
		`{}`:                                    "array of events",
		`[3]`:                                   "event 0: not a JSON object",
		`[{"type":"done","process":0}]`:         `type "done" is not one of`,
		`[{"type":"ok"}]`:                       `"process" is missing`,
		`[{"type":"ok","process":"me"}]`:        `"process" cannot be a JSON string`,
		`[{"type":"ok","process":0,"key":[1]}]`: "neither a string nor an integer",
		`[{"type":"ok","process":0,"f":"txn","value":3}]`:              "array of [f, key, value]",
		`[{"type":"ok","process":0,"f":"txn","value":[["r","x"]]}]`:    "access 0 is not",
		`[{"type":"ok","process":0,"f":"txn","value":[[1,"x",null]]}]`: "not a string",
	} {
		var h histories.History
		if err := json.Unmarshal([]byte(text), &h); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}

func TestEventsThatDoNotPair(t *testing.T) {
	invoke := histories.Event{Type: histories.Invoke, F: "read"}
	for want, h := range map[string]histories.History{
		"event 1: process 0 invokes":         {invoke, invoke},
		"that it did not invoke":             {{Type: histories.OK}},
		`completes "write"`:                  {invoke, {Type: histories.OK, F: "write"}},
		`event 0: type "" is not one of inv`: {{}},
	} {
		if _, err := h.Operations(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestRecorderIsSafeForConcurrentUse(t *testing.T) {
	const processes, each = 8, 200
	var rec histories.Recorder
	var wg sync.WaitGroup
	for p := range processes {
		wg.Go(func() {
			for i := range each {
				txn := rec.Begin(p)
				txn.Write("x", p*each+i)
				if i%50 == 0 {
					if _, err := json.Marshal(rec.History()); err != nil {
						t.Error(err)
					}
				}
				txn.Read("y", i)
				txn.Commit()
				txn.Abort()
			}
		})
	}
	wg.Wait()
	ops, err := rec.History().Operations()
	if err != nil || len(ops) != processes*each {
		t.Fatalf("got %d operations, %v", len(ops), err)
	}
	for _, op := range ops {
		asked, seen := op.Call.Value.([]histories.Access), op.Return.Value.([]histories.Access)
		if op.Return.Type != histories.OK || asked[0] != seen[0] || asked[1].Value != nil || seen[1].Value != seen[0].Value.(int)%each {
			t.Fatalf("mixed up: %+v", op)
		}
	}
}
