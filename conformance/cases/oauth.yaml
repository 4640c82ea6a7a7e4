format: 1
cases:
  - name: client credentials get a token for each set of scopes
    rules: A6
    client: &machine { auth: { oauth: { client_id: app, client_secret: secret-of-the-app } } }
    calls: [{ method: Audit }, { method: Read }]
    tokens:
      - {
          expect_scope: notes.audit notes.read,
          expect_form: { grant_type: client_credentials },
          token: token-one,
        }
      - { expect_scope: <absent>, token: token-two }
    attempts:
      - expect: &one { headers: { authorization: Bearer token-one } }
      - expect: &two { headers: { authorization: Bearer token-two } }

  - name: a token for a set of scopes is kept beside the others
    rules: A6
    boundary: true
    client: *machine
    calls: [{ method: Audit }, { method: Read }, { method: Audit }]
    tokens:
      [{ token: token-one, expires_in_ms: 3600000 }, { token: token-two, expires_in_ms: 3600000 }]
    attempts: [{ expect: *one }, { expect: *two }, { expect: *one }]

  - name: a rotated refresh token replaces the old one
    rules: A7
    client:
      &user {
        auth:
          {
            oauth: { client_id: app, client_secret: secret-of-the-app, refresh_token: refresh-one },
          },
      }
    calls: { method: Write }
    tokens:
      - expect_form: { grant_type: refresh_token, refresh_token: refresh-one }
        token: token-one
        refresh_token: refresh-two
      - { expect_form: { refresh_token: refresh-two }, token: token-two }
    attempts:
      [{ expect: *one, reply: &rejected { status: { code: unauthenticated } } }, { expect: *two }]

  - name: refreshes for two sets of scopes do not send the same refresh token
    rules: A7
    client: *user
    calls: [{ method: Read, background: true }, { method: Audit, start: { tokens: 1 } }]
    tokens:
      - { wait: { after_ms: 300 }, token: token-one, refresh_token: refresh-two }
      - { optional: true, expect_form: { refresh_token: refresh-two }, token: token-two }
    attempts: { times: 2 }

  - name: a refresh token that is not rotated is used again
    rules: A7
    boundary: true
    client: *user
    calls: { method: Write }
    tokens:
      [{ token: token-one }, { expect_form: { refresh_token: refresh-one }, token: token-two }]
    attempts: [{ reply: *rejected }, { expect: *two }]

  - name: a token endpoint's 503 and 429 are retried
    rules: A7
    client: *machine
    calls: { method: Write }
    tokens: [{ status: 503 }, { status: 429 }, { token: token-one }]
    attempts: { expect: *one }

  - name: a revoked refresh token is a final auth error that quotes no secret
    rules: [A7, A5]
    boundary: true
    client: *user
    calls: { method: Read, expect: { error: { code: unauthenticated } } }
    tokens: { status: 400, error: invalid_grant }
    secrets: [refresh-one, secret-of-the-app]

  - name: a revoked refresh token is not sent again
    rules: A7
    client: *user
    calls: { method: Read, times: 2, expect: { error: { kind: auth } } }
    tokens: { status: 400, error: invalid_grant }

  - name: a refresh outlives the cancelled call that began it
    rules: A8
    client: *user
    calls:
      - { method: Read, cancel: { tokens: 1 }, expect: { error: { kind: canceled } } }
      - { method: Audit }
    tokens: &slow
      - { wait: { after_ms: 1000 }, token: token-one, refresh_token: refresh-two }
      - { expect_form: { refresh_token: refresh-two }, token: token-two }
    attempts: { expect: *two }

  - name: a refresh outlives the deadline of the call that began it
    rules: A8
    client: *user
    calls:
      - {
          method: Read,
          options: { timeout_ms: 500 },
          expect: { error: { code: deadline_exceeded } },
        }
      - { method: Audit }
    tokens: *slow
    attempts: { expect: *two }

  - name: Basic authentication leaves the hyphens and dots of a client's id alone
    rules: A8
    client: { auth: { oauth: { client_id: 123-abc.apps.example.com, client_secret: a_b-c } } }
    calls: { method: Read }
    tokens:
      # 123-abc.apps.example.com:a_b-c
      expect_headers: { authorization: Basic MTIzLWFiYy5hcHBzLmV4YW1wbGUuY29tOmFfYi1j }
      token: token-one
    attempts: { expect: *one }

  - name: Basic authentication percent-encodes every reserved character
    rules: A8
    boundary: true
    client:
      { auth: { oauth: { client_id: "urn:my app", client_secret: "a-._~ !*'()+:/%&=@$,;é" } } }
    calls: { method: Read }
    tokens:
      # urn%3Amy%20app:a-._~%20%21%2A%27%28%29%2B%3A%2F%25%26%3D%40%24%2C%3B%C3%A9
      expect_headers:
        authorization: Basic dXJuJTNBbXklMjBhcHA6YS0uX34lMjAlMjElMkElMjclMjglMjklMkIlM0ElMkYlMjUlMjYlM0QlNDAlMjQlMkMlM0IlQzMlQTk=
      token: token-one
    attempts: { expect: *one }
