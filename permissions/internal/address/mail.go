package address

import (
	"net/mail"
	"strings"
)

// List splits one such as "Ann <a@x.org>, b@y.org" into bare addresses. It returns none if it cannot.
func List(value string) (bare []string) {
	addresses, err := mail.ParseAddressList(value)
	// A mailer that splits the list its own way could take an @ in a name or a
	// comment for one more recipient.
	if err != nil || strings.Count(value, "@") != len(addresses) || strings.ContainsAny(value, "\r\n") {
		return nil
	}
	for _, address := range addresses {
		bare = append(bare, address.Address)
	}
	return bare
}

// Mailbox reads one bare address.
func Mailbox(bare string) (a Address) {
	local, domain, _ := strings.Cut(bare, "@")
	domain, ok := hostName(domain)
	if !ok || strings.ContainsAny(local, "%!") { // these can route the mail on to another domain
		return a
	}
	a.Value = local + "@" + domain
	if mailbox, _, tagged := strings.Cut(local, "+"); tagged {
		a.Aliases = []string{mailbox + "@" + domain}
	}
	return a
}
