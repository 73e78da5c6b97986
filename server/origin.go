package server

import (
	"net/http"
	"net/netip"
	"net/url"
	"strings"

	"overslash/internal/base/fault"
)

// checkOrigin keeps other sites' pages out: those that make a browser call us,
// and those that point a name of their own at our address (DNS rebinding).
func (s *Server) checkOrigin(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("X-Content-Type-Options", "nosniff")
		host, origin, public := &url.URL{Host: r.Host}, r.Header.Get("Origin"), &url.URL{}
		if origin != "" || !knownHost(host.Hostname(), public) { // only then can the config matter
			if configured, err := url.Parse(s.publicURL()); err == nil {
				public = configured
			}
		}
		switch {
		case !knownHost(host.Hostname(), public):
			refuse(w, http.StatusForbidden, fault.InvalidArgument.Errorf("this server does not answer to the host %.80q; if it should, make that its public_url", r.Host))
		case origin != "" && !ownOrigin(origin, host, public):
			refuse(w, http.StatusForbidden, fault.InvalidArgument.Errorf("requests from the origin %.80q are not accepted", origin))
		default:
			next.ServeHTTP(w, r)
		}
	})
}

// knownHost accepts any IP address, since rebinding needs a name.
func knownHost(name string, public *url.URL) bool {
	_, err := netip.ParseAddr(name)
	return err == nil || isLoopback(name) || name != "" && strings.EqualFold(name, public.Hostname())
}

func ownOrigin(header string, host, public *url.URL) bool {
	origin, err := url.Parse(header)
	if err != nil || origin.Host == "" {
		return false
	}
	if strings.EqualFold(origin.Host, public.Host) {
		return origin.Scheme == public.Scheme // anyone on the network can forge the plain page of an https site
	}
	return strings.EqualFold(origin.Host, host.Host) ||
		isLoopback(origin.Hostname()) && isLoopback(host.Hostname()) && origin.Port() == host.Port()
}

func isLoopback(name string) bool {
	addr, err := netip.ParseAddr(name)
	return strings.EqualFold(name, "localhost") || err == nil && addr.IsLoopback()
}
