package credential

import (
	"strconv"
	"strings"
	"testing"
)

// In each of these, the credentials stand between « and ».
var withCredentials = []string{
	`curl -u a:«PW» https://a.test`, `curl -sSu a:«PW» x`, `curl -ua:«PW»`, `curl --user a@b.org:«PW»`, `curl --user=a:«PW»`,
	`curl -u 'a:«p$w;d&x»' x`, `curl -u "a:«two words»" x`, `curl -u a:'«p w»' x`, `curl -u "$USER:«PW»"`, `curl -u :«PW»`, `curl -u admin:«1234»`,
	`curl -H 'a; b' -U proxy:«PW»`, `docker exec c curl -u a:«PW»`, `curl -u «sk_test_4eC39Hq»: x`, `http -a a:«PW» x`,
	`["curl","-u","a:«PW»"]`, `["-u","a:«PW»"]`, `["--token","«K»"]`, "curl \\\n  -u a:«PW» \\\n  x",
	`X-Api-Key:«K»`, `curl -H 'X-Api-Key:«K»' x`, `curl -H "x-api-key: «abcd»" x`, `curl -HX-Auth-Token:«K»`, `Ocp-Apim-Subscription-Key: «K»`,
	`-H 'Authorization:Bearer «K»'`, `-H "Authorization: Basic «YTpi»"`, `Authorization: token «K»`, `Authorization:«K»`, `PRIVATE-TOKEN: «K»`,
	`-H 'Cookie: «a=b»; c=«d»' x`, `Bearer «abcd»`, `bearer «ab12»`, `{"Authorization":["Bearer «K»"]}`, `[["X-Api-Key","«K»"]]`,
	`[{"name":"X-Api-Key","value":"«K»"},{"name":"Accept","value":"a"}]`, `{"key": "DB_PASSWORD", "value": "«a b»"}`,
	`mysql -u root -p«PW» db`, `mysqldump -p'«P W»' db`, `sshpass -p «PW» ssh -p 22 a`, `docker login -u a -p «PW» r.test`, `redis-cli -a «PW» ping`,
	`PGPASSWORD=«PW» psql`, `export MYSQL_PWD='«p@ss w0rd!»'`, `STRIPE_KEY=«K» a`, `a --password «PW» b`, `a --db-password=«PW»`, `a --api-key "«K»"`,
	`Server=a;Pwd=«PW»;x=1`, `openssl enc -pass pass:«PW»`, `ALTER USER a PASSWORD '«PW»';`, `CREATE USER a IDENTIFIED BY '«PW»'`,
	`aws configure set aws_secret_access_key «wJalr/K7MDENG+b»`, `aws_secret_access_key = «wJalr/K7MDENG»`, `password = "«PW»"`,
	"password: «swordfish»\nuser: a", `{"pass":"«PW»","password":«1234»}`, `-d '{"client_secret": "«K»"}'`, `-d "{\"token\":\"«K1»\"}"`,
	`https://a:«PW»@a.test/x`, `postgres://a:«p@ss»@db:5432/x`, `redis://:«PW»@a`, `'https://a:«p&w»@a.test'`, `https://a:«hunt…»`,
	`https://«0123456789abcdef0123»@a.test`, `https://a.test/?a=1&access_token=«K»&b=2`, `https://a.test/?key=«K»`, `a?X-Amz-Signature=«K»`,
	`echo ghp_«abcdEFGH1234»`, `xoxb-«1-2-abc»`, `AKIA«IOSFODNN7EXAMPLE»`, `sk-«abcdefgh12345678»`, `osk_«abcd»`, `eyJ«hbGciOiJIUzI1NiJ9.e30.a-b_c»`,
	`https://hooks.slack.com/services/«T0/B0/X»`,
	"-----BEGIN RSA PRIVATE KEY-----\n«" + strings.Repeat("Ab1+", 16) + "\nAb==»\n-----END RSA PRIVATE KEY-----",
	// As permission keys spell them.
	`files:run:curl -u a\:«PW» x`, `files:run:curl -H X-Api-Key\:«K»`, `files:run:git clone https\://a\:«P\*W»@a.test`, `a:b:X-Api-Key\:«K»`,
	// What would run stays in sight.
	`curl -u "a:«x»$(rm -rf x)"`, "TOKEN=«a»`rm x`", `TOKEN=«a»;rm x`, `TOKEN=«a»|sh`, `TOKEN=«a»>/etc/x`, `sh -c 'TOKEN=«a» rm -rf x'`,
	`eval curl -u 'a:«x»;reboot'`, `eval TOKEN='«a» rm x'`, `TOKEN="«a»; rm x"`, `curl https://a:«x»;reboot;@a`, "TOKEN='«a»\nrm x\n'",
}

var withNone = []string{
	`curl -u "a:$(rm -rf x)"`, "curl -u a:`rm x`", `curl -H "Authorization: Bearer $TOKEN"`, `TOKEN=${x:-$(rm x)}`, `https://a:$PW@a.test`,
	`echo "token=" ; rm -rf x ; echo ""`, `rm -rf token: /home`, `rm --token ~/a`, "# -----BEGIN PRIVATE KEY-----\nreboot\n",
	`docker run -u 1000:1000 -p 80:80 a`, `docker exec -u www:www a`, `mysql -p db`, `mysql -P3306`, `mysql a; cp -pr a b`, `date -u +%H:%M`,
	`git push -u origin a:b`, `rsync -u a:b c`, `sort -u a`, `docker login --password-stdin`, `a --no-token b`, `a --token --verbose`, `PWD=/srv`,
	`http://localhost:8080/a@b`, `http://localhost:8080`, `ssh://git@a.test:22/a`, `http://[::1]:80`, `https://a.test/?keyboard=1&sort_key`,
	`vault:read_secret:prod/db`, `my-token:read:a`, `token.go:12`, `cmd/token:12`, `max_tokens=5`, `npm_config_registry_mirror`, `sk-learn-is-a-library`,
	`basic usage`, `the Bearer token is missing`, `invalid token: it has expired`, `reset the password now`, `grep -r "password" src`, `grep token "a.go"`,
	`cookie, err := f()`, `set("Set-Cookie", v)`, `token := next()`, `token = lexer.Next`, `if token == "a"`, `password: string`, `token=getToken()`, `git commit -m "auth: add a page"`,
}

var marks = strings.NewReplacer("«", "", "»", "")

func TestCredentialsAreToldByTheirShape(t *testing.T) {
	for _, marked := range withCredentials {
		var want strings.Builder
		for part := range strings.SplitSeq(marked, "»") {
			before, _, found := strings.Cut(part, "«")
			if want.WriteString(before); found {
				want.WriteString(Masked)
			}
		}
		text := marks.Replace(marked)
		if got := Mask(text); got != want.String() {
			t.Errorf("%s\n got %s\nwant %s", text, got, want.String())
		}
		// A reason quotes a value, and a list or an object is shown as JSON.
		if got := Mask(strconv.Quote(text)); strings.Contains(marked, "«PW»") && strings.Contains(strings.ReplaceAll(got, "PWD", ""), "PW") {
			t.Errorf("quoted, it is %s", got)
		}
	}
}

func TestOtherTextIsLeftAsItIs(t *testing.T) {
	for _, text := range withNone {
		if got := Mask(text); got != text {
			t.Errorf("%s became %s", text, got)
		}
	}
}

func TestTextThatCannotBeReadInOnePassIsCutRatherThanLeaked(t *testing.T) {
	if got := Mask(strings.Repeat("token=/", 1000) + " PGPASSWORD=hunter2"); strings.Contains(got, "hunter2") || !strings.HasSuffix(got, "…") {
		t.Errorf("it ends in %q", got[len(got)-30:])
	}
}

func FuzzMaskingHidesNoSubstitution(f *testing.F) {
	for _, text := range append(withNone, withCredentials...) {
		f.Add(marks.Replace(text))
	}
	f.Fuzz(func(t *testing.T, text string) {
		masked := Mask(text)
		if strings.HasSuffix(masked, "…") {
			return
		}
		for _, runs := range []string{"$(", "`"} {
			if strings.Count(masked, runs) != strings.Count(text, runs) {
				t.Errorf("%q became %q", text, masked)
			}
		}
	})
}
