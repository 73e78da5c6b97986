// Package faults tests that a held call runs at most once, exactly as approved,
// while the processes around it fail.
//
// A seed makes a plan of jobs and faults. The workload plays the jobs against a
// cluster of real nodes while the faults are injected. Everything that was asked,
// answered and run goes into a history, and the checker and the model read only that.
// docs/faults.md says how to run it.
package faults
