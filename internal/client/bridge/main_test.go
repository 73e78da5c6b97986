package bridge_test

import (
	"testing"

	"overslash/internal/testkit"
)

func TestMain(m *testing.M) { testkit.Main(m) }
