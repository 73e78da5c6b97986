-- The kinds of harm that a remembered rule stops at. It is empty for a rule with no limit.
ALTER TABLE rules ADD COLUMN harm_limit TEXT NOT NULL DEFAULT '';
