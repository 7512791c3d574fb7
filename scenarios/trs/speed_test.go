//go:build unix

package trs

import (
	"runtime"
	"syscall"
	"testing"
	"time"
)

// cpuSeconds returns the user and system time of all threads, the garbage collector's too.
func cpuSeconds(b *testing.B) float64 {
	var used syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &used); err != nil {
		b.Fatal(err)
	}
	return time.Duration(used.Utime.Nano() + used.Stime.Nano()).Seconds()
}

// BenchmarkSimulate runs the default system with 800 mobiles and with 8,000, for the same
// simulated time. The cost is CPU time, and includes building the world and judging its history.
//
// With 8,000 mobiles a notification outlasts the collection period, and no reply is sent.
// So "wide" repeats both with ten times the bandwidth, where every step of the protocol runs.
func BenchmarkSimulate(b *testing.B) {
	for _, system := range []struct{ name, set string }{{"paper", ""}, {"wide", "bandwidth=10000000"}} {
		b.Run(system.name, func(b *testing.B) {
			var events, seconds [2]float64
			for b.Loop() {
				for i, mobiles := range []string{"mobile_no=800", "mobile_no=8000"} {
					runtime.GC()
					began := cpuSeconds(b)
					events[i] += float64(simulate(b, system.set, mobiles).Events)
					seconds[i] += cpuSeconds(b) - began
				}
			}
			b.ReportMetric(events[0]/seconds[0], "events/s@800")
			b.ReportMetric(events[1]/seconds[1], "events/s@8000")
			b.ReportMetric(seconds[1]/seconds[0], "cost-ratio")
		})
	}
}
