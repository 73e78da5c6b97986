-- A call's keys, where they are too long to be read with its grounds at every step.
ALTER TABLE approvals ADD COLUMN long_keys TEXT;
