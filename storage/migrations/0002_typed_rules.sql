-- The kind of value that a rule is about. It is empty where the rule was stored without one.
ALTER TABLE rules ADD COLUMN kind TEXT NOT NULL DEFAULT '';
-- The folder that a remembered command holds in. It is empty for a rule that holds anywhere.
ALTER TABLE rules ADD COLUMN project TEXT NOT NULL DEFAULT '';
