// Package metrics keeps a node's figures, and writes them for Prometheus.
package metrics

import (
	"net/http"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"overslash/approvals"
	"overslash/permissions"
)

// Metrics implements approvals.Observer. The zero value is ready for use, and builds
// nothing until there is something to count or to show.
type Metrics struct {
	once               sync.Once
	registry           *prometheus.Registry
	decisions, limited *prometheus.CounterVec
	waits, upstreams   *prometheus.HistogramVec
}

var _ approvals.Observer = (*Metrics)(nil)

func (m *Metrics) build() {
	m.registry = prometheus.NewRegistry()
	with := promauto.With(m.registry)
	m.decisions = with.NewCounterVec(prometheus.CounterOpts{
		Name: "overslash_decisions_total", Help: "Calls decided by this node.",
	}, []string{"service", "effect"})
	m.limited = with.NewCounterVec(prometheus.CounterOpts{
		Name: "overslash_limited_total", Help: "Times that a limit on use turned a caller away.",
	}, []string{"limit"})
	m.waits = with.NewHistogramVec(prometheus.HistogramOpts{
		Name: "overslash_time_to_decision_seconds", Help: "How long approvals were pending, on any node.",
		Buckets: []float64{1, 5, 15, 30, 60, 120, 300, 900, 1800, 3600, 4 * 3600, 24 * 3600},
	}, []string{"status"})
	m.upstreams = with.NewHistogramVec(prometheus.HistogramOpts{
		Name: "overslash_upstream_duration_seconds", Help: "How long upstreams took over this node's calls.",
		Buckets: []float64{.001, .005, .025, .1, .25, .5, 1, 2.5, 5, 10, 30, 120},
	}, []string{"service", "outcome"})
}

// Decided implements approvals.Observer.
func (m *Metrics) Decided(service string, effect permissions.Effect) {
	m.once.Do(m.build)
	m.decisions.WithLabelValues(service, string(effect)).Inc()
}

// Invoked implements approvals.Observer.
func (m *Metrics) Invoked(service, outcome string, took time.Duration) {
	m.once.Do(m.build)
	m.upstreams.WithLabelValues(service, outcome).Observe(took.Seconds())
}

// Settled implements approvals.Observer.
func (m *Metrics) Settled(status approvals.Status, waited time.Duration) {
	m.once.Do(m.build)
	m.waits.WithLabelValues(string(status)).Observe(waited.Seconds())
}

// Limited implements approvals.Observer.
func (m *Metrics) Limited(limit string) {
	m.once.Do(m.build)
	m.limited.WithLabelValues(limit).Inc()
}

// Serve answers a scrape, with the load as it has just been read.
func (m *Metrics) Serve(w http.ResponseWriter, r *http.Request, load approvals.Load) {
	m.once.Do(m.build)
	now := prometheus.NewRegistry()
	now.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	gauge := func(name, help string, value int) {
		promauto.With(now).NewGauge(prometheus.GaugeOpts{Name: name, Help: help}).Set(float64(value))
	}
	gauge("overslash_pending_approvals", "Approvals that await a decision, on any node.", load.PendingApprovals)
	gauge("overslash_open_executions", "Allowed calls that are yet to run or to finish, on any node.", load.OpenExecutions)
	gauge("overslash_unsent_notices", "Notifications and webhooks that are yet to be delivered, on any node.", load.UnsentNotices)
	gauge("overslash_waiters", "Requests that are waiting on this node for a decision or for work.", load.Waiters)
	gauge("overslash_streams", "Streams that are open on this node.", load.Streams)
	promhttp.HandlerFor(prometheus.Gatherers{m.registry, now}, promhttp.HandlerOpts{}).ServeHTTP(w, r)
}
