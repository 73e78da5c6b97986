package catalog

import (
	"context"
	"slices"
	"sync"

	"overslash/permissions"
)

// Offer is a service as one caller can reach it.
type Offer struct {
	Service string
	// Expose is set if its actions are listed as tools of their own.
	Expose bool
	// Actions are those within the caller's ceiling.
	Actions []*Action
	// Err says why the service is not working now.
	Err error
}

// Ceiling returns the most that one caller may do with a service.
type Ceiling func(service string) permissions.Grant

// Visible names the services that exist for a caller.
func Visible(services Services, ceiling Ceiling) []string {
	return slices.DeleteFunc(services.Names(), func(name string) bool { return !ceiling(name).Visible() })
}

// Offers returns what a caller can reach. It waits briefly for services that have not yet
// listed their actions. checked returns a copy of those, with the risk that each really has.
func Offers(ctx context.Context, services Services, ceiling Ceiling, exposedOnly bool, checked func(context.Context, string, Service, []*Action) []*Action) []Offer {
	names := services.Names()
	offers := make([]Offer, len(names))
	var wg sync.WaitGroup
	for i, name := range names {
		grant := ceiling(name)
		if service, known := services.Service(name); known && grant.Visible() && (!exposedOnly || service.Info().Expose) {
			wg.Go(func() {
				service.Await(ctx)
				actions, err := service.Known()
				beyond := func(a *Action) bool { return !grant.Access.Permits(a.Risk) }
				offers[i] = Offer{name, service.Info().Expose, slices.DeleteFunc(checked(ctx, name, service, actions), beyond), err}
			})
		}
	}
	wg.Wait()
	return slices.DeleteFunc(offers, func(o Offer) bool { return o.Service == "" })
}
