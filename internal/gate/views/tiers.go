package views

import (
	"slices"

	"overslash/internal/gate/record"
	"overslash/permissions"
)

// RecommendedTier returns the index of the recommended tier, or -1.
func RecommendedTier(tiers []permissions.Tier) int {
	return slices.IndexFunc(tiers, func(t permissions.Tier) bool { return t.Recommended })
}

// TierKeys returns a tier's keys, as a decision's remember_keys has them.
func TierKeys(tier permissions.Tier) []string {
	texts := make([]string, len(tier.Keys))
	for i, key := range tier.Keys {
		texts[i] = key.String()
	}
	return texts
}

// defaultTier returns the index of the recommended tier, or else of the exact one. A call with
// an opaque or secret value has no exact tier, and its narrowest is too wide to choose for anyone.
func defaultTier(a record.Approval, tiers []permissions.Tier) *int {
	if i := RecommendedTier(tiers); i >= 0 {
		return &i
	}
	if len(tiers) == 0 || slices.ContainsFunc(a.Grounds.Keys, func(k permissions.Key) bool { return k.Opaque || k.Secret }) {
		return nil
	}
	return new(0)
}

// Recommended returns the recommended tier, if there is one.
func (v View) Recommended() *permissions.Tier {
	if i := RecommendedTier(v.SuggestedTiers); i >= 0 {
		return &v.SuggestedTiers[i]
	}
	return nil
}

// IsDefaultTier reports whether a reviewer is offered the tier at index i first.
func (v View) IsDefaultTier(i int) bool { return v.DefaultTier != nil && *v.DefaultTier == i }

// KeysOfTier returns the remember_keys that choose the tier at index i.
func (v View) KeysOfTier(i int) []string { return TierKeys(v.SuggestedTiers[i]) }
