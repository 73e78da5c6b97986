package sqltext

import (
	"overslash/permissions"
	"overslash/permissions/harm"
)

// effect is one thing that a statement does.
type effect struct {
	words   string
	risk    permissions.Risk
	harm    harm.Set
	warning string
}

const (
	low  = permissions.Write
	high = permissions.Delete

	noWhere = "No WHERE clause limits it, so it applies to every row"
	forGood = "What it removes cannot be brought back without a backup"
)

var (
	reads          = effect{"query the database", low, harm.Reads, ""}
	transaction    = effect{"start or end a transaction", low, harm.Changes, ""}
	inserts        = effect{"insert rows", low, harm.Changes, ""}
	maintains      = effect{"maintain the database", low, harm.Changes, ""}
	updates        = effect{"update rows", low, harm.Destroys, ""}
	replaces       = effect{"insert or overwrite rows", low, harm.Destroys, ""}
	alters         = effect{"change the schema", low, harm.Destroys, ""}
	calls          = effect{"call a database function", low, harm.Unknown, "It calls a function that the gateway does not know to be free of effects"}
	configures     = effect{"use a database setting", low, harm.Unknown, ""}
	readsPasswords = effect{"read stored passwords", low, harm.Credentials, "The result may hold passwords or their hashes"}
	setsPassword   = effect{"set a password", high, harm.Credentials, ""}
	grants         = effect{"change who may use the database", high, harm.Credentials, "It changes users or their privileges"}
	updatesAll     = effect{"update every row", high, harm.Destroys, noWhere}
	deletes        = effect{"delete rows", high, harm.Destroys, forGood}
	deletesAll     = effect{"delete every row", high, harm.Destroys, noWhere}
	truncates      = effect{"empty a table", high, harm.Destroys, forGood}
	runsCode       = effect{"run or store code in the database", high, harm.RunsCode, "The gateway cannot tell what that code does"}
	reachesOut     = effect{"act on the database's server or files", high, harm.RunsCode, "It reaches outside the database's tables, where a read-only transaction does not stop it"}
	unknown        = effect{"run SQL", high, harm.Unknown, "The gateway cannot tell what this SQL does"}
	tooLong        = effect{"run SQL", high, harm.Unknown | harm.Destroys, "This SQL is too long to check"}
)

func creates(object string) effect { return effect{"create " + object, low, harm.Changes, ""} }
func drops(object string) effect   { return effect{"drop " + object, high, harm.Destroys, forGood} }

// weight orders effects from the mildest. The kinds of harm are declared in that order.
func (e effect) weight() uint64 {
	if e.risk == high {
		return 1<<32 | uint64(e.harm)
	}
	return uint64(e.harm)
}

// verbs has the statements whose first word says all.
var verbs = map[string]effect{
	"select": reads, "with": reads, "values": reads, "table": reads, "show": reads, "describe": reads, "desc": reads, "explain": reads,
	"begin": transaction, "start": transaction, "commit": transaction, "end": transaction, "rollback": transaction,
	"abort": transaction, "savepoint": transaction, "release": transaction,
	"vacuum": maintains, "analyze": maintains, "reindex": maintains, "refresh": maintains, "comment": maintains,
	"set": configures, "reset": configures, "use": configures, "pragma": configures,
	"replace": replaces, "upsert": replaces, "merge": replaces, "rename": alters,
	"do": runsCode, "call": runsCode, "prepare": runsCode,
	"copy": reachesOut, "load": reachesOut, "attach": reachesOut, "kill": reachesOut, "shutdown": reachesOut,
}

// objects has the words for what is created or dropped.
var objects = map[string]string{
	"table": "a table", "index": "an index", "view": "a view", "schema": "a schema", "database": "a database",
	"sequence": "a sequence", "type": "a type", "column": "a column", "constraint": "a constraint",
}

// specialObjects has those whose creation or change is more than a change of the schema.
var specialObjects = map[string]effect{
	"function": runsCode, "procedure": runsCode, "trigger": runsCode, "rule": runsCode, "event": runsCode, "extension": runsCode,
	"user": grants, "role": grants, "group": grants, "login": grants, "policy": grants, "privileges": grants,
	"system": reachesOut, "server": reachesOut, "subscription": reachesOut, "publication": reachesOut,
}
