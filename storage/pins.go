package storage

import "overslash/approvals"

func pinColumns(p *approvals.Pin) columns {
	return columns{"service": &p.Service, "action": &p.Action, "accepted": (*[]byte)(&p.Accepted), "seen": (*[]byte)(&p.Changed)}
}

func (t *tx) Pins(service, action string) ([]approvals.Pin, error) {
	var f filter
	f.ifSet("service = ?", service)
	f.ifSet("action = ?", action)
	return cachedList(t, &t.db.caches.pins, [2]string{service, action}, nil, func() ([]approvals.Pin, error) {
		return list(t, pinColumns, "SELECT * FROM pins"+f.where()+" ORDER BY service, action", f.args...)
	})
}

func (t *tx) PutPin(p approvals.Pin) error {
	return t.exec(`
		INSERT INTO pins (service, action, accepted, seen) VALUES (?, ?, ?, ?)
		ON CONFLICT (service, action) DO UPDATE SET accepted = excluded.accepted, seen = excluded.seen`,
		p.Service, p.Action, string(p.Accepted), nullString(p.Changed))
}
