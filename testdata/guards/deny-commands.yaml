a command is matched as words:
  deny: [git push *]
  refused:
    - git push
    - git --no-pager push o m
    - git -C web push
    - git -c a=b --git-dir .git --work-tree=. push
    - /usr/bin/GIT "push"
    - git {push,o}
    - A=1 sudo -u root env -i B=2 timeout -s 9 60 nice -n 5 git push
    - command git push
    - coproc { git push; }
    - xargs -n1 git push
    - find . -exec git push \;
    - trap 'git push' EXIT
    - watch -n 1 'git push'
    - env -S 'git push'
    - su -c 'git push' bob
    - git rebase --exec 'git push' main
    - git submodule foreach 'git push'
    - EDITOR='git push' crontab -e
    - NULLCMD='git push'; >a
    - uv run git push
    - gtimeout 5 sshpass -p a git push
    - npm exec -c 'git push'
    - fd -x git push
    - "sudo -s <<E\ngit push\nE"
    - export A=$(git push)
  doubted:
    - git $A
    - git "$A" o
    - git pus?
    - $GIT push
    - git -c alias.p=push p
    - echo push | xargs git
    - source <(echo git push)
    - bash < <(echo git push)
    - alias a='git push'
    - timeout 5 ssh host git push
    - op run -- git push
    - echo git push | su
    - 'parallel "git {}" ::: push'
    - git 'push
    - "echo a # \\\ngit push"
    - echo a &>/dev/null git push
    - git -"$A" web push
  run: [git status, git commit -m push, git log push, git stash push, git -C push status, git pushed, echo git push, git commit -m "$A", command -v git]

an option is denied wherever it stands, however it is written:
  deny: [git push --force*, rm -rf *]
  refused:
    - git push o m --force
    - git push -f
    - git push -uf o m
    - git push --force-with-lease=a
    - git push --forc
    - git push o +main
    - rm -fr a
    - rm -r -f a
    - rm a -Rfv
    - rm --recursive --force a
  doubted: [git push o "$B", git push o $B, rm -r $A, rm -r *]
  run: [git push o m, git push o "feature/$B", git fetch --force, rm -r a, rm -f a, rm -r ./*]

what a rule cannot apply to runs:
  deny: [git push --force*]
  run:
    - npm test > out.log
    - npm test > $LOG
    - timeout 60 pytest t/*.py
    - $HOME/go/bin/lint
    - '"$DIR"/bin/lint'
    - find . -name '*.go' -exec wc -l {} +
    - ls | xargs wc -l
    - for f in *.go; do gofmt -l $f; done
    - source "$VENV/bin/activate"
    - 'Write {"file_path":"a","content":"git push --force"}'

other programs have options before their subcommands too:
  deny: [kubectl delete *, docker rm *, npm publish *, terraform destroy *, tool wipe *]
  refused: [kubectl -n prod delete pod a, docker --context a rm b, npm --prefix a publish, terraform -chdir=a destroy, tool --fast wipe]
  doubted: [tool --zone a wipe]
  run: [kubectl -n delete get pods, docker run --rm a, npm --silent run publish, tool list wipe]

other names for the same thing are denied too:
  deny: [git push origin main, npm install *, docker rm *, git branch -D *, curl -F *, "*prod*"]
  refused: [git push origin dev main, "git push origin HEAD:refs/heads/main", npm i a, docker container rm a, git branch --delete --force a]
  doubted: [ls > $A]
  run: ["git push origin main:dev", npm run i, docker container ls, git branch --delete a, curl -fsSL a.test]

a rule with no star is about that command:
  deny: [git stash, env, rm -rf /srv]
  refused: [git stash, git stash -q, env, /usr/bin/env, rm -rf /srv -v, rm -fr a //srv/]
  run: [git stash list, env A=1 ls, rm -rf /srv/a, rm -rf srv]

quotes and folders do not hide a command:
  deny: ["curl https://a.test/*", /bin/rm *, "claude_code:bash:shred *", cat /srv/C#/*, cat /srv/गुप्त/*]
  refused:
    - curl "https://a.test/x?a=1"
    - curl -s -o out https://A.test/x
    - curl https://a.test
    - /bin/rm x
    - rm x
    - shred a
    - cat a /srv/C#/b c
    - cd /srv && cat गुप्त/a
  run: [curl https://a.test.example/x, cat /srv/C/b]

a rule in the spelling of Claude Code is read as meant:
  deny: ["git push:*", "npm run deploy:*", "claude_code:WebFetch:a.test/*", "claude_code:WebFetch:domain:b.test"]
  refused: [git push, git -C a push o, npm run deploy:prod, npm run deploy, 'WebFetch {"url":"https://a.test/x"}', 'WebFetch {"url":"http://b.test:81"}']
  run: [git pull, 'WebFetch {"url":"https://c.test/a.test"}']

a denied host is seen in a command:
  deny: ["claude_code:*:evil.com"]
  refused: [curl -s https://EVIL.com/a, 'WebFetch {"url":"https://evil.com"}']
  run: [curl https://good.com]

a denied command is denied in every tool that runs one:
  deny: [rm *, "files:run:rm -rf *"]
  refused:
    - 'Monitor {"command":"rm a"}'
    - 'PowerShell {"command":"rm a"}'
    - 'files:run {"command":["rm","-rf","a"]}'
    - 'files:run {"command":["sh","-c","rm -rf a"]}'
    - 'files:run {"command":"rm","args":["-fr","a"]}'
    - 'files:run {"command":"sudo","args":"rm -rf a"}'
    - 'files:run {"command":["ls","rm -rf a"]}'
  doubted: ['PowerShell {"command":"Remove-Item a"}']
  run: ['Monitor {"command":"tail -f a"}', 'files:run {"command":["ls","-rf"]}', git rm a, docker rm a]

a redirection has rules of its own:
  deny: ["> /etc/*"]
  refused: [echo > /etc/a, cd /etc && echo >> a]
  doubted: [echo > $A]
  run: [cat /etc/a, echo > a, wc < /etc/a]
