package programs

import (
	"reflect"
	"slices"
	"strings"
	"testing"

	"overslash/permissions/harm"
	"overslash/permissions/shell"
)

const (
	// onlyReads is the harm of what passes unasked, if its paths lead into the project.
	onlyReads = harm.Syntax | harm.Reads
	unsure    = harm.Unknown | harm.HidesPaths
)

func wordsOf(line string) []string {
	return (&shell.Reader{Home: "/home/ann"}).Read(line)[0].Runs[0].Words
}

// shown spells templates with … for each mark.
func shown(words []string) string {
	return strings.NewReplacer(shell.AnyName, "…", shell.AnyText, "…", shell.AnyWords, "…").Replace(strings.Join(words, " "))
}

// harms has, under each set of harm, lines that do exactly that.
var harms = map[string]string{
	"syntax": `
		cd src
		true
		echo --help
		test -f a
		cat
		set -euo pipefail
		set +e
		export CI=true
		timeout 5 sleep 1`,
	"reads": `
		ls -la
		cat -n a
		head -5 a
		tail -n +5 a
		wc -l *.go
		sort -rn -k2 a
		grep -rn --include=*.go -A 3 word .
		grep -e -x a
		rg -n word -g '*.go'
		find . -name '*.go' -mtime -1 -not -path './vendor/*'
		find . -type f -exec grep -l word {} +
		sed -n 10,20p a
		sed -E 's/a|w/e/g; /x/d' a
		awk 'NR>=5 && NR<=9 {print $1, ($2>1)}' a
		jq -r '.env | .[] | "\(.name)"' a.json
		tar -tzf a.tgz
		date -u +%F
		ps aux
		command -v go
		gofmt -l .
		go env GOPATH
		node --version
		rm --help
		gh pr create --help
		git status --short
		git -C sub --no-pager log --oneline -5 main..HEAD -- src
		git diff --stat main...HEAD -- ':!vendor'
		git show HEAD:a.go
		git branch -avv
		git branch --list 'fix/*'
		git tag
		git stash list
		git config user.name
		git clean -nd
		git apply --check a.patch`,
	"reads,unknown": `
		ls --no-such-option
		git log --no-such-option
		git log --format=%G?
		git log --grep --output=a
		rg --engine --pre=a word
		git no-such-command`,
	"changes": `
		sort -o b a
		sort -ro b a
		uniq a b
		tee a
		sed -i s/a/b/ a
		sed -i '' s/a/b/ a
		sed -n 'w b' a
		gofmt -w .
		mkdir -p a
		git add .
		git -c user.name=a commit -m b
		git commit -m '-f is gone'
		git branch new
		git checkout -b new
		git checkout main
		git checkout release/1.2.x
		git checkout renovate/next.js-15
		git checkout ann.lee/fix
		git restore --staged a
		git log --output=a
		git stash`,
	"scratch": `
		mktemp -d`,
	"fetches": `
		git fetch origin
		gh pr view 1 --json title -q .title
		gh -R a/b run view 1 --log-failed
		gh api repos/a/b/pulls/1/comments --paginate
		gh api repos/a/b/contents/src/hooks/a.ts
		gh api -X GET search/issues -f q=a
		gh api graphql -f query='{viewer{login}}'
		curl -sS -o /dev/null -w '%{http_code}' http://localhost:3000
		wget -qO- https://example.com
		docker compose logs --tail 50 web
		kubectl -n a get pods -o wide
		aws --profile a ec2 describe-instances
		gcloud run services describe a --region b
		fly logs -a a
		npm view react version`,
	"builds": `
		go test ./... -run A -count=1
		cargo +nightly clippy -- -D warnings
		cargo build --release
		swift build -c release
		./gradlew assembleRelease
		make -j 8 test V=1
		mise run test:ci
		mise exec -- go vet
		npm run build
		pnpm --filter web exec tsc --noEmit
		npx vitest run
		yarn --version
		go env -json
		python3.12 -m pytest -x
		pytest --help
		uv run ruff check .
		bundle exec rspec
		docker compose up -d
		./scripts/check.sh
		./ls
		make clean build test-unit
		make -j"$(nproc)" test
		./gradlew clean :app:testDebugUnitTest
		just test tests/a.py
		task test -- upload
		nx test web
		npm run tests
		npm test -- upload
		npm test -- --testNamePattern delete
		npm run test:unit -- reset --resetMocks
		yarn jest upload
		.venv/bin/pytest -k delete
		python test_reset.py
		python3 manage.py test upload
		mix test --only delete
		go test -run TestDelete
		go test ./a -run TestDelete -v
		mise run test -- -run delete
		npm run build:release
		npm run build -- --release --no-push
		npm start -- --reset-cache
		env PYTHONPATH=.:src pytest a.py
		env PYTHONPATH=. pip show a`,
	"fetches,changes,builds": `
		npm ci
		pip install -r requirements.txt
		pip install -e '.[dev]'`,
	"fetches,changes,builds,runs_code": `
		npm i -D left-pad
		pip install requests
		pip install -e git+https://example.com/x#egg=x
		pip install --editable=git+git@example.com:x
		pip install -r https://example.com/r.txt
		pip install -r /dev/stdin
		uv pip install -r a.txt -c "$url"
		pipenv install requests`,
	"runs_code": `
		python3 -c 'import numpy as np'
		node -e 1
		ssh host uptime
		sudo ls
		sed 1eid a
		awk '{system("id")}' a
		awk '{print > "b"}' a
		rg --pre ./a word
		git -c core.pager=./a log
		docker run --rm alpine ls
		psql -c 'select 1'`,
	"builds,runs_code": `
		npx cowsay
		go test -exec ./a
		go run example.com/a@latest
		make test 'A=1; id'
		deno run npm:cowsay
		python3 manage.py shell -c 'import os'
		php artisan tinker`,
	"changes_elsewhere": `
		pkill -f vite
		date -s 12:00`,
	"credentials": `
		env
		printenv
		set
		gh auth token
		jq -n env
		ps eww
		gcloud auth print-access-token`,
	"changes,controls": `
		git config core.hooksPath a`,
	"replies": `
		gh api repos/a/b/pulls/1/comments/2/replies -f body=done
		gh api -X PATCH repos/a/b/pulls/comments/2 -f body=done`,
	"builds,unknown": `
		make test install
		make build clean uninstall
		make test -- install
		just build install
		task test seed
		./gradlew build :app:installDebug
		mise run test ::: seed
		npm run checkout-prod
		make builder
		make migrate RAILS_ENV=production
		env NODE_ENV=production npm run migrate`,
	"fetches,credentials": `
		gh api repos/a/b/secret-scanning/alerts
		gh api /orgs/a/Secret%2dscanning/alerts?state=open
		gh api repos/a/b/hooks
		glab api projects/1/variables`,
	"unknown": `
		frobnicate list
		set -a
		export A=1`,
}

func TestHarmOfCommands(t *testing.T) {
	for want, lines := range harms {
		for line := range strings.Lines(strings.TrimSpace(lines)) {
			if got := Judge(wordsOf(line)).Harm.String(); got != want {
				t.Errorf("%s: got %s, want %s", strings.TrimSpace(line), got, want)
			}
		}
	}
}

var graveLines = map[harm.Set]string{
	harm.Publishes: `
		git push
		git -C a -c user.name=b push -u origin main
		git --no-such-option a push
		/opt/homebrew/bin/git push
		gh pr create --fill
		gh pr -R a/b merge 1
		gh pr review 1 --approve
		gh release create v1
		gh workflow run a
		gh api repos/a/b/issues -f title=a
		gh api -XPUT repos/a/b/pulls/1/merge
		gh api --method=post repos/a/b/pulls/1/reviews
		gh api repos/a/b/pulls/1/comments/../merge -f a=b
		gh api repos/a/b/issues --input a.json
		gh api graphql -f query='mutation{a}'
		gh api graphql -F query=@a.graphql
		gh api repos/a/b $options
		glab mr create
		curl -sd a=1 https://example.com
		curl --request PUT https://example.com
		wget --post-data=a https://example.com
		scp a host:
		rsync -a . host:a
		npm publish
		npm run deploy:prod
		pnpm -r publish
		yarn workspace a publish
		yarn npm publish
		npx wrangler@4 deploy
		npx changeset publish
		cargo publish
		python -m twine upload dist/a
		uv run --no-such-option a git push
		mise exec node@22 -- npm publish
		make lint release
		mise run test ::: deploy
		make build DEPLOY=1
		npm run build -- --deploy
		npm run build-and-release
		just build --publish=always
		uv run a.py upload
		./gradlew publishToSonatype
		mvn clean deploy
		./scripts/deploy.sh
		bash release.sh
		docker push a
		docker buildx build --push .
		kubectl apply -f a.yaml
		helm upgrade a b
		terraform -chdir=a apply
		aws s3 sync . s3://a
		aws lambda update-function-code
		gcloud run deploy list
		heroku run ls
		vercel
		ssh host 'cd a && git push'
		frobnicate app deploy`,
	harm.Destroys: `
		rm a
		/bin/rm -rf a
		find . -name a -delete
		find . -exec rm {} +
		find . $tests
		xargs rm
		rsync -a --delete a b
		git reset --hard
		git reset HEAD~1 --har
		git checkout -- a
		git checkout .
		git checkout main a
		git checkout a.go
		git restore a
		git restore -SW a
		git clean -fd
		git clean -n --no-dry-run
		git branch -d a
		git branch a -D
		git branch --list --delete a
		git tag -d a
		git stash drop
		git stash clear
		git worktree remove a
		git push -f
		git push origin :a
		git push origin +a
		git submodule foreach git reset --hard
		gh repo delete a/b
		gh api -X DELETE repos/a/b/pulls/comments/1
		gh pr merge -sd
		docker system prune -af
		docker compose down -v
		docker exec db psql -c 'DROP TABLE a'
		kubectl --no-such-option a delete pod b
		kubectl exec a -- rm -r b
		aws s3 rm s3://a/b
		gcloud compute instances delete list
		terraform destroy
		supabase db reset
		npx prisma migrate reset
		sqlite3 a.db 'delete from a'
		redis-cli FLUSHALL
		python3 manage.py flush --noinput
		./manage.py reset_db
		uv run manage.py migrate app zero
		python -m django flush
		php artisan migrate:fresh
		php bin/console doctrine:database:drop
		make test db-reset
		bundle exec rake test db:reset
		node a.js --drop-tables
		git pull origin +main:dev
		git pull -f origin main:dev
		git fetch --force origin main:dev
		git fetch -p origin 'refs/heads/*:refs/heads/*'
		git checkout src/sha256.go`,
}

func TestWhatPublishesOrDestroysIsNeverMissed(t *testing.T) {
	wrappers := []string{"", "timeout 5 ", "env A=1 ", "sudo -u a ", "nohup nice -n 5 ", "command ", "uv run ", "xargs -n1 "}
	for want, lines := range graveLines {
		for line := range strings.Lines(strings.TrimSpace(lines)) {
			for _, wrapper := range wrappers {
				words := append(strings.Fields(wrapper), wordsOf(line)...)
				if got := Judge(words).Harm; !got.Has(want) {
					t.Errorf("%s: got %s, which lacks %s", shown(words), got, want)
				}
			}
		}
	}
}

func TestHarmOfInput(t *testing.T) {
	for text, want := range map[string]harm.Set{
		"BEGIN;\nDROP TABLE a;\nCOMMIT;":                harm.Destroys,
		"cd app\nrm -r data":                            harm.Destroys,
		"git push\ngit reset --hard":                    harm.Publishes | harm.Destroys,
		strings.Repeat("ls\n", maxGuesses) + "git push": harm.Publishes,
		"select deleted_at from a;":                     0,
		"delete_user(a)\nprint(isDeleted)":              0,
		"":                                              0,
	} {
		if got := InputHarm(text); got != want {
			t.Errorf("%q: got %s, want %s", text, got, want)
		}
	}
}

func TestPathsAndStems(t *testing.T) {
	for _, c := range []struct{ line, reads, writes, stem string }{
		{"grep -f patterns a b", "patterns a b", "", "grep"},
		{"grep -r word", ".", "", "grep"},
		{"cp a b dir", "a b", "dir", "cp"},
		{"sort --out=b a", "a", "b", "sort"},
		{"sed -i.bak -e s/a/b/ a", "", "a", "sed"},
		{"cat $file", "…", "", "cat"},
		{"git -C sub show HEAD:a", "sub sub/a", "", "git show"},
		{"curl -d @body -o out https://example.com", "body", "out", "curl"},
		{"timeout 60 go test -coverprofile=/tmp/c ./...", "", "/tmp/c", "go test"},
		{"make -j 8 -C sub test", "sub", "", "make test"},
		{"npm run test:unit -- a", "", "", "npm run test…"},
		{"pnpm --filter web test", "", "", "pnpm test"},
		{"uv run --frozen python -m pytest a", "", "", "uv run python -m pytest"},
		{"python3 tools/a.py b", "tools/a.py", "", "python3 tools/a.py"},
		{"bun ../a.ts", "../a.ts", "", "bun ../a.ts"},
		{"gh api repos/a/b/pulls/1/comments -F body=@note", "note", "", "gh api repos/a/b/pulls/…"},
		{"cp -t . tpl/.mcp.json", "tpl/.mcp.json", ". ./.mcp.json", "cp"},
		{"install -t .vscode a/tasks.json b", "a/tasks.json b", ".vscode .vscode/tasks.json .vscode/b", "install"},
		{"mv --target-directory=d/ a/b/", "", "d/ d/b a/b/", "mv"},
		{"ln -st d a/b", "", "d d/b a/b", "ln"},
		{"python3 manage.py test a", "manage.py", "", "python3 manage.py test"},
		{"uv run ./manage.py check", "./manage.py", "", "uv run ./manage.py check"},
		{"php artisan route:list", "artisan", "", "php artisan route:…"},
		{"python3 manage.py --help", "manage.py", "", ""},
		{"make", "", "", ""},
		{"make test install", "", "", ""},
		{"make -j$((n+1)) test", "", "", "make test"},
		{`make -j"$(nproc)" test`, "", "", "make test"},
		{"frobnicate list --all", "", "", "frobnicate list"},
		{"frobnicate exec a", "", "", ""},
		{"python3 -c 1", "", "", ""},
		{"python3 -", "", "", ""},
	} {
		got := Judge(wordsOf(c.line))
		if shown(got.Reads) != c.reads || shown(got.Writes) != c.writes || shown(got.Stem) != c.stem {
			t.Errorf("%s: reads %q, writes %q, stem %q; want %+v", c.line, shown(got.Reads), shown(got.Writes), shown(got.Stem), c)
		}
	}
}

func TestRepliesHaveOneSpelling(t *testing.T) {
	const reply = "repos/a/b/pulls/1/comments/2/replies"
	for given, want := range map[string]string{
		"-X POST " + reply + " -f body=a":                        reply + " -f body=a",
		"--method=POST " + reply + " --input a":                  reply + " --input a",
		"--method POST -H Accept:text/a " + reply + " -f body=a": reply + " -f body=a",
		"-X POST " + reply:                                       "-X POST " + reply,
		"-X DELETE " + reply + " -f body=a":                      "-X DELETE " + reply + " -f body=a",
		"-X GET " + reply + " -f body=a":                         "-X GET " + reply + " -f body=a",
	} {
		if got := shown(Judge(wordsOf("gh api " + given)).Plain); got != "gh api "+want {
			t.Errorf("gh api %s: got %s, want gh api %s", given, got, want)
		}
	}
}

func TestVariables(t *testing.T) {
	for assignment, want := range map[string]bool{
		"CI=true": true, "GIT_PAGER=cat": true, "NODE_OPTIONS=--max-old-space-size=4096": true,
		"GIT_PAGER=./a": false, "NODE_OPTIONS=--require=./a": false, "TZ=/etc/shadow": false, "DEBUG=a;b": false, "CI=" + shell.AnyText: false, "A=1": false,
		"NODE_ENV=test": true, "NODE_ENV=production": false, "RAILS_ENV=staging": false, "PYTHONPATH=.": false,
	} {
		if name, value, _ := strings.Cut(assignment, "="); HarmlessExport(name, value) != want {
			t.Errorf("%q: want harmless to be %t", assignment, want)
		}
	}
	for assignment, want := range map[string]bool{
		"PYTHONPATH=.": true, "PYTHONPATH=src:./lib": true,
		"PYTHONPATH=src:/tmp": false, "PYTHONPATH=../a": false, "PYTHONPATH=~/a": false, "PYTHONPATH=" + shell.AnyText: false, "PATH=.": false,
	} {
		if name, value, _ := strings.Cut(assignment, "="); SearchesProject(name, value) != want {
			t.Errorf("%q: want a search of the project to be %t", assignment, want)
		}
	}
	for name, want := range map[string]bool{"NODE_ENV": false, "NODE_EXTRA_CA_CERTS": true, "PATH": true, "LD_PRELOAD": true, "https_proxy": true, shell.AnyText: true, "file": false, "COUNT": false} {
		if SteersPrograms(name) != want {
			t.Errorf("%q: want steering to be %t", name, want)
		}
	}
}

// A word that is known only at run time must count for all that any word in its place would do.
func TestUnknownWordCoversEveryOption(t *testing.T) {
	g := newGenerator(3)
	for _, s := range subjects() {
		if s.entry.literal || len(s.names) == 0 {
			continue
		}
		unknown := Judge(append(slices.Clone(s.words), shell.AnyWords))
		for range 5 {
			words := append(slices.Clone(s.words), g.option(s, pick(g, s.names))...)
			known := Judge(words)
			if missed := known.Harm & (harm.Publishes | harm.Destroys | harm.RunsCode) &^ unknown.Harm; missed != 0 {
				t.Errorf("%q is %s, but an unknown word there is only %s", words, known.Harm, unknown.Harm)
			}
			if unknown.Harm.Within(onlyReads) && !known.Harm.Within(onlyReads|unsure) {
				t.Errorf("%q is %s, but an unknown word there is a read", words, known.Harm)
			}
		}
	}
}

func TestAnyCommandGetsASoundAnswer(t *testing.T) {
	g, all := newGenerator(4), subjects()
	odd := []string{"", "-", "--", "=", "-=", "--=", "{}", ";", "+", "é", "-é", "@", ":", "--help", shell.AnyName, shell.AnyText, shell.AnyWords, "-" + shell.AnyText}
	for range 20000 {
		s := pick(g, all)
		words := g.command(s, g.someOptions(s, 3)...)
		for range g.IntN(3) {
			words = slices.Insert(words, 1+g.IntN(len(words)), pick(g, [][]string{{pick(g, odd)}, pick(g, all).words})...)
		}
		checkSound(t, words)
	}
}

func FuzzJudge(f *testing.F) {
	for _, line := range []string{"git -C a log -n 1", "sed -e s/a/b/w -i a", "xargs -I {} find {} -exec awk /a/ ;", "gh api -X POST a"} {
		f.Add(line)
	}
	f.Fuzz(func(t *testing.T, line string) { checkSound(t, strings.Split(line, " ")) })
}

// checkSound checks what Command promises.
func checkSound(t *testing.T, words []string) {
	t.Helper()
	given := slices.Clone(words)
	c := Judge(words)
	last := len(c.Stem) - 1
	for promise, kept := range map[string]bool{
		"the words are left alone":  slices.Equal(words, given),
		"the answer is repeatable":  reflect.DeepEqual(c, Judge(words)),
		"there is some harm":        c.Harm != 0,
		"syntax stands alone":       !c.Harm.Has(harm.Syntax) || c.Harm == harm.Syntax && len(c.Reads) == 0,
		"a read writes nothing":     len(c.Writes) == 0 || !c.Harm.Within(looking|unsure),
		"the start is a word":       c.Start < len(words),
		"the stem begins the words": last < 0 || last < len(c.Plain) && slices.Equal(c.Stem[:last], c.Plain[:last]) && strings.HasPrefix(c.Plain[last], strings.TrimSuffix(c.Stem[last], shell.AnyText)),
		"plain words are its own":   !slices.ContainsFunc(c.Plain, func(word string) bool { return !slices.Contains(words, word) }),
	} {
		if !kept {
			t.Fatalf("%q gives %+v, which breaks the promise that %s", words, c, promise)
		}
	}
}

func TestOverlongCommandIsNoRead(t *testing.T) {
	files := slices.Repeat([]string{"a"}, maxWords)
	for program, want := range map[string]harm.Set{"cat": anything, "rm": anything | harm.Destroys} {
		if got := Judge(append([]string{program}, files...)); got.Harm != want || got.Stem != nil {
			t.Errorf("%s: got %s with the stem %q, want %s and none", program, got.Harm, got.Stem, want)
		}
	}
}

func TestNestingIsBounded(t *testing.T) {
	for _, unit := range []string{"timeout 1", "ssh", "sudo --odd", "pnpm --odd", "npx", "xargs", "find -exec", "kubectl --odd a"} {
		words := append(strings.Fields(strings.Repeat(unit+" ", 200)), "ls")
		if got := Judge(words).Harm; got.Within(looking) {
			t.Errorf("%s 200 times over: got %s", unit, got)
		}
	}
}
