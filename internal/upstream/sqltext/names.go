package sqltext

import (
	"slices"
	"strings"
	"sync"
)

// nameAt returns what the name at i does, if it is a function that may have an effect or a
// table of passwords.
func (s statement) nameAt(i int) (effect, bool) {
	before, t := s.at(i-1), s[i]
	called := s.at(i + 1).is("(")
	switch {
	case !t.isName():
		return effect{}, false
	case t.kind == quotedName && before.is("&") && s.at(i-2).is("u"): // U&"…" spells a name in escapes
		return unknown, true
	case passwordTables()[t.text], t.text == "user" && before.is(".") && s.at(i-2).text == "mysql":
		return readsPasswords, true
	case !called && !before.is("."):
		return effect{}, false
	case called && (before.is("into", "table", "exists", "references", "with", "recursive") || s[0].is("create", "alter", "pragma") && !reachesOutside(t.text)):
		return effect{}, false // a list of columns follows
	case called && before.is(".") && s.at(i-3).is("into"):
		return effect{}, false
	case reachesOutside(t.text): // PostgreSQL reads x.f as f(x), so it needs no parentheses
		return reachesOut, true
	case !called, before.is("as"):
		return effect{}, false
	case before.is("."):
		return calls, s.at(i-2).text != "pg_catalog" || !harmless()[t.text]
	}
	return calls, !harmless()[t.text] && (t.kind != word || !keywords()[t.text])
}

// reachesOutside reports whether name may be a function that acts on the server, its files or
// another machine, or that runs SQL given as text.
func reachesOutside(name string) bool {
	return !harmless()[name] && !catalogs()[name] && slices.ContainsFunc(outsidePrefixes, func(prefix string) bool { return strings.HasPrefix(name, prefix) })
}

var outsidePrefixes = []string{
	"pg_", "lo_", "dblink", "set_config", "setseed", "query_to_", "cursor_to_", "table_to_xml", "schema_to_xml", "database_to_xml",
	"ts_stat", "ts_rewrite", "crosstab", "brin_", "gin_clean_", "binary_upgrade_", "autoprewarm_", "postgres_fdw_",
	"http_get", "http_post", "http_put", "http_patch", "http_delete", "http_head",
	"load_extension", "load_file", "readfile", "writefile", "fts3_tokenizer",
}

func setOf(names string) func() map[string]bool {
	return sync.OnceValue(func() map[string]bool {
		set := map[string]bool{}
		for name := range strings.FieldsSeq(names) {
			set[name] = true
		}
		return set
	})
}

var passwordTables = setOf(`pg_authid pg_shadow pg_user_mapping pg_user_mappings _pg_user_mappings user_mapping_options
	pg_subscription pg_hba_file_rules pg_file_settings`)

// keywords may stand before a parenthesis without being a function.
var keywords = setOf(`all and any array as between by case conflict cube distinct else except exists explain filter from group grouping
	having ilike in intersect join lateral like limit materialized not offset on only or over returning rollup row select set sets some
	then to union using values when where zone`)

// harmless has the built-in functions that only compute, and the types that take a size.
var harmless = setOf(`
	array_agg avg bit_and bit_or bool_and bool_or corr count covar_pop covar_samp every group_concat json_agg json_group_array
	json_group_object json_object_agg jsonb_agg jsonb_object_agg max min mode percentile_cont percentile_disc regr_intercept regr_slope
	stddev stddev_pop stddev_samp string_agg sum total var_pop var_samp variance
	cume_dist dense_rank first_value lag last_value lead nth_value ntile percent_rank rank row_number
	cast coalesce greatest if ifnull iif least nullif typeof
	abs cbrt ceil ceiling cos degrees div exp floor ln log log10 mod pi pow power radians random round sign sin sqrt tan trunc width_bucket
	ascii btrim char_length character_length chr concat concat_ws decode encode format hex initcap instr left length lower lpad ltrim md5
	octet_length overlay position printf quote quote_ident quote_literal regexp_count regexp_like regexp_match regexp_matches
	regexp_replace regexp_split_to_array regexp_split_to_table regexp_substr repeat replace reverse right rpad rtrim sha256 split_part
	starts_with string_to_array strpos substr substring to_hex translate trim upper
	age clock_timestamp current_timestamp date date_add date_bin date_format date_part date_sub date_trunc datediff datetime day extract
	julianday make_date make_interval make_timestamp month now strftime time timezone to_char to_date to_number to_timestamp unixepoch year
	array_append array_cat array_contains array_length array_lower array_position array_remove array_to_json array_to_string array_upper
	cardinality generate_series generate_subscripts unnest daterange int4range numrange tsrange tstzrange gen_random_uuid
	json json_array json_array_elements json_array_elements_text json_array_length json_build_array json_build_object json_each
	json_each_text json_extract json_extract_path json_extract_path_text json_object json_object_keys json_tree json_type json_typeof
	jsonb_array_elements jsonb_array_elements_text jsonb_array_length jsonb_build_array jsonb_build_object jsonb_each jsonb_each_text
	jsonb_extract_path jsonb_extract_path_text jsonb_object_keys jsonb_path_exists jsonb_path_query jsonb_pretty jsonb_set jsonb_typeof
	row_to_json to_json to_jsonb plainto_tsquery to_tsquery to_tsvector ts_headline ts_rank websearch_to_tsquery
	col_description current_database current_schema current_schemas format_type has_table_privilege obj_description to_regclass version
	pg_database_size pg_get_constraintdef pg_get_expr pg_get_functiondef pg_get_indexdef pg_get_triggerdef pg_get_userbyid pg_get_viewdef
	pg_indexes_size pg_relation_size pg_size_pretty pg_table_is_visible pg_table_size pg_total_relation_size pg_typeof
	pragma_foreign_key_list pragma_index_list pragma_table_info sqlite_version
	bit char character decimal float interval numeric timestamp timestamptz varchar varying`)

// catalogs are PostgreSQL's tables and views about itself, which are named like its functions.
var catalogs = setOf(`pg_am pg_attrdef pg_attribute pg_class pg_constraint pg_database pg_depend pg_description pg_enum pg_extension
	pg_index pg_indexes pg_inherits pg_locks pg_matviews pg_namespace pg_policies pg_proc pg_roles pg_sequences pg_settings
	pg_stat_activity pg_stat_all_tables pg_stat_database pg_stat_user_indexes pg_stat_user_tables pg_statio_user_tables pg_stats
	pg_tables pg_trigger pg_type pg_user pg_views`)
