// Package address gives hosts and mail addresses their one spelling.
package address

import (
	"cmp"
	"net"
	"net/netip"
	"net/url"
	"regexp"
	"strconv"
	"strings"

	"golang.org/x/net/idna"
	"golang.org/x/net/publicsuffix"
)

// Address is a host or a mailbox. Its Value is empty if it could not be read.
type Address struct {
	Value string
	// Aliases are other spellings of it, for deny rules to check too.
	Aliases []string
}

// maxHost is well above any name that resolves. Punycode takes quadratic time.
const maxHost = 1024

var (
	defaultPorts = map[string]string{"http": "80", "ws": "80", "https": "443", "wss": "443"}

	// Names with underscores resolve, though they are not strictly host names.
	lookup     = idna.New(idna.MapForLookup(), idna.StrictDomainName(false))
	domainName = regexp.MustCompile(`^[a-z0-9_-]+(\.[a-z0-9_-]+)*$`)
	// Clients read a name that ends in a number, such as 0x7f.1, as an address.
	endsInNumber = regexp.MustCompile(`(^|\.)(\d+|0x[0-9a-f]*)$`)
	// Clients read http:/a.com and file:x@a.com/y as URLs, not as a host and more.
	slashlessURL = regexp.MustCompile(`(?i)^((https?|wss?|ftp|file):|[^/:]*:(/|[^/]*@))`)
)

// Host reduces a URL, or a bare host, to its host and any unusual port.
func Host(value string) Address {
	text := value
	if !strings.Contains(text, "://") {
		if slashlessURL.MatchString(text) {
			return Address{}
		}
		text = "//" + text
	}
	u, err := url.Parse(text)
	if err != nil || u.Scheme == "file" {
		return Address{}
	}
	host, ok := hostName(u.Hostname())
	if !ok {
		return Address{}
	}
	written := cmp.Or(u.Port(), defaultPorts[u.Scheme])
	if written == "" {
		return Address{Value: host}
	}
	number, err := strconv.ParseUint(written, 10, 16)
	if err != nil {
		return Address{}
	}
	port := strconv.FormatUint(number, 10)
	if port == defaultPorts[u.Scheme] {
		return Address{Value: host, Aliases: []string{net.JoinHostPort(host, port)}}
	}
	return Address{Value: net.JoinHostPort(host, port), Aliases: []string{host}}
}

// hostName returns the one spelling of a domain name or an IP address.
func hostName(host string) (string, bool) {
	if addr, err := netip.ParseAddr(host); err == nil {
		return addr.Unmap().WithZone("").String(), true
	}
	if len(host) > maxHost {
		return "", false
	}
	name, err := lookup.ToASCII(host)
	if err == nil && name != host {
		_, err = lookup.ToASCII(name) // bytes that are not UTF-8, such as %80, give a name that is itself refused
	}
	name = strings.TrimSuffix(name, ".")
	return name, err == nil && domainName.MatchString(name) && !endsInNumber.MatchString(name)
}

// Site returns the domain that a host is under, such as example.co.uk, or nothing if it is under none.
func Site(host string) string {
	site, err := publicsuffix.EffectiveTLDPlusOne(host)
	if err != nil || site == host || endsInNumber.MatchString(site) || !domainName.MatchString(site) {
		return ""
	}
	return site
}
