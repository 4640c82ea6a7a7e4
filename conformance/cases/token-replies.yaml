# The table of token replies, which every runtime must read alike (A8). Each case answers a refresh
# with one reply, and most have one of these outcomes, which the first such case spells out.
#
#   accepted     the access token is used and kept, and the next refresh sends the new refresh token
#   expiring     the same, but the access token is replaced once its 200 ms are over
#   unrotated    the access token is used, and the next refresh sends the old refresh token
#   refused      the call fails, and the next refresh sends the new refresh token all the same
#   revoked      the call fails, and there is no further refresh
format: 1
cases:
  - name: a token reply may have no token_type
    <<: &accepted
      rules: A8
      client: &user
        auth:
          {
            oauth: { client_id: app, client_secret: secret-of-the-app, refresh_token: refresh-one },
          }
      calls: { method: Write, times: 2 }
      attempts: &rejected-later
        - expect: &one { headers: { authorization: Bearer token-one } }
        - { expect: *one, reply: { status: { code: unauthenticated } } }
        - expect: &two { headers: { authorization: Bearer token-two } }
    tokens:
      - raw:
          body: '{"access_token":"token-one","refresh_token":"refresh-two"}'
      - &new { expect_form: { refresh_token: refresh-two }, token: token-two }

  - name: a token reply may have a token_type in lower case
    <<: *accepted
    tokens:
      - raw:
          body: '{"access_token":"token-one","refresh_token":"refresh-two","token_type":"bearer"}'
      - *new

  - name: a token reply may have a vendor's token_type, as Slack's
    <<: *accepted
    tokens:
      - raw:
          body: '{"access_token":"token-one","refresh_token":"refresh-two","ok":true,"token_type":"bot"}'
      - *new

  - name: a token reply may have null for all that is optional
    <<: *accepted
    tokens:
      - raw:
          body: '{"access_token":"token-one","refresh_token":"refresh-two","token_type":null,"expires_in":null,"scope":null,"id_token":null,"error":null}'
      - *new

  - name: a token reply may have empty text for all that is optional
    <<: *accepted
    tokens:
      - raw:
          body: '{"access_token":"token-one","refresh_token":"refresh-two","token_type":"","expires_in":"","scope":"","id_token":"","error":""}'
      - *new

  - name: a token reply may have optional fields of the wrong type
    <<: *accepted
    tokens:
      - raw:
          body: '{"access_token":"token-one","refresh_token":"refresh-two","token_type":1,"expires_in":true,"scope":{},"id_token":[],"error":false}'
      - *new

  - name: a token reply may have a fraction in expires_in
    <<: *accepted
    tokens:
      - raw:
          body: '{"access_token":"token-one","refresh_token":"refresh-two","token_type":"Bearer","expires_in":3599.5}'
      - *new

  - name: a token reply may have 0 in expires_in for no expiry, as VK's
    <<: *accepted
    tokens:
      - raw:
          body: '{"access_token":"token-one","refresh_token":"refresh-two","expires_in":0}'
      - *new

  - name: a token reply may have a negative expires_in
    <<: *accepted
    tokens:
      - raw:
          body: '{"access_token":"token-one","refresh_token":"refresh-two","expires_in":-1}'
      - *new

  - name: a token reply may have a word in expires_in
    <<: *accepted
    tokens:
      - raw:
          body: '{"access_token":"token-one","refresh_token":"refresh-two","expires_in":"never"}'
      - *new

  - name: a token reply may have the largest int64 in expires_in
    <<: *accepted
    tokens:
      - raw:
          body: '{"access_token":"token-one","refresh_token":"refresh-two","expires_in":9223372036854775807}'
      - *new

  - name: a token reply may have an expires_in that no float holds
    <<: *accepted
    tokens:
      - raw:
          body: '{"access_token":"token-one","refresh_token":"refresh-two","expires_in":1e999}'
      - *new

  - name: a token reply may have times of expiry beside its lifetime
    <<: *accepted
    tokens:
      - raw:
          body: '{"access_token":"token-one","refresh_token":"refresh-two","expires_in":"3599","expires_on":"1500000000","expires_at":"2017-07-14T02:40:00Z"}'
      - *new

  - name: a token reply may have a list of scopes, as Twitch's
    <<: *accepted
    tokens:
      - raw:
          body: '{"access_token":"token-one","refresh_token":"refresh-two","scope":["notes.read","notes.audit"]}'
      - *new

  - name: a token reply may have other scopes with commas between them
    <<: *accepted
    tokens:
      - raw:
          body: '{"access_token":"token-one","refresh_token":"refresh-two","scope":"repo,gist"}'
      - *new

  - name: a token reply may have an id_token that is no JWT
    <<: *accepted
    tokens:
      - raw:
          body: '{"access_token":"token-one","refresh_token":"refresh-two","id_token":"opaque"}'
      - *new

  - name: a token reply may have white space round its access token
    <<: *accepted
    tokens:
      - raw:
          body: '{"access_token":" token-one\n","refresh_token":"refresh-two"}'
      - *new

  - name: a token reply may have status 201
    <<: *accepted
    tokens:
      - raw:
          status: 201
          body: '{"access_token":"token-one","refresh_token":"refresh-two"}'
      - *new

  - name: a token reply may start with a byte order mark
    <<: *accepted
    tokens:
      - raw:
          body: "\uFEFF{\"access_token\":\"token-one\",\"refresh_token\":\"refresh-two\"}"
      - *new

  - name: a token reply may be JSON that is labelled as text
    <<: *accepted
    tokens:
      - raw:
          content_type: text/plain
          body: '{"access_token":"token-one","refresh_token":"refresh-two"}'
      - *new

  - name: a token reply may be a form, as GitHub's
    <<: *accepted
    tokens:
      - raw:
          content_type: application/x-www-form-urlencoded; charset=utf-8
          body: access_token=token%2Done&scope=repo%2Cgist&refresh_token=refresh-two
      - *new

  - name: a token reply may be a form that is labelled as text
    <<: *accepted
    tokens:
      - raw:
          content_type: text/plain
          body: "access_token=token%2Done&scope=repo%2Cgist&refresh_token=refresh-two\n"
      - *new

  - name: a token reply may give its lifetime as text
    <<: &expiring
      rules: A8
      client: *user
      calls: [{ method: Write }, { method: Write, start: { attempts: 1, after_ms: 250 } }]
      attempts: [{ expect: *one }, { expect: *two }]
    tokens:
      - raw:
          body: '{"access_token":"token-one","refresh_token":"refresh-two","expires_in":"0.2"}'
      - *new

  - name: a token reply may name its lifetime expires, as Facebook's did
    <<: *expiring
    tokens:
      - raw:
          content_type: text/plain
          body: access_token=token-one&refresh_token=refresh-two&expires=0.2
      - *new

  - name: a refresh_token that is null does not replace the old one
    <<: &unrotated
      rules: A8
      boundary: true
      client: *user
      calls: { method: Write, times: 2 }
      attempts: *rejected-later
    tokens:
      - raw:
          body: '{"access_token":"token-one","refresh_token":null}'
      - &old { expect_form: { refresh_token: refresh-one }, token: token-two }

  - name: a refresh_token that is empty does not replace the old one
    <<: *unrotated
    tokens:
      - raw:
          body: '{"access_token":"token-one","refresh_token":""}'
      - *old

  - name: a refresh_token that is blank does not replace the old one
    <<: *unrotated
    tokens:
      - raw:
          body: '{"access_token":"token-one","refresh_token":" "}'
      - *old

  - name: a refresh_token that is not text does not replace the old one
    <<: *unrotated
    tokens:
      - raw:
          body: '{"access_token":"token-one","refresh_token":false}'
      - *old

  - name: a new refresh token is kept from a reply with no access token
    <<: &refused
      rules: A8
      boundary: true
      client: *user
      calls: [{ method: Write, expect: { error: { kind: auth } } }, { method: Write }]
      attempts: { expect: *two }
      secrets: [token-one, refresh-one, refresh-two]
    tokens:
      - raw:
          body: '{"refresh_token":"refresh-two"}'
      - *new

  - name: a new refresh token is kept beside an access token that is not text
    <<: *refused
    tokens:
      - raw:
          body: '{"access_token":{"value":"token-one"},"refresh_token":"refresh-two"}'
      - *new

  - name: a new refresh token is kept beside an access token that no header can hold
    <<: *refused
    tokens:
      - raw:
          body: '{"access_token":"token-one\nmore","refresh_token":"refresh-two"}'
      - *new

  - name: a new refresh token is kept beside a DPoP token
    <<: *refused
    tokens:
      - raw:
          body: '{"access_token":"token-one","refresh_token":"refresh-two","token_type":"DPoP"}'
      - *new

  - name: a new refresh token is kept beside a MAC token
    <<: *refused
    tokens:
      - raw:
          body: '{"access_token":"token-one","refresh_token":"refresh-two","token_type":"mac"}'
      - *new

  - name: a new refresh token is kept beside an error with status 200
    <<: *refused
    tokens:
      - raw:
          body: '{"access_token":"token-one","refresh_token":"refresh-two","error":"invalid_grant","error_description":"use refresh-two"}'
      - *new

  - name: a new refresh token is kept from JSON with a warning after it
    <<: *refused
    tokens:
      - raw:
          body: '{"access_token":"token-one","refresh_token":"refresh-two"}<b>Warning</b>'
      - *new

  # A browser may drop what it has received of a reply whose connection breaks.
  - name: a new refresh token is kept from a reply that is cut short after it
    rules: A8
    needs: connection_errors
    client: *user
    calls: { method: Write }
    attempts: { expect: *two }
    tokens:
      - raw:
          cut_short: true
          body: '{"access_token":"token-one","refresh_token":"refresh-two","id_token":"ey'
      - *new

  - name: a new refresh token is kept from a form that is cut short after it
    rules: A8
    needs: connection_errors
    client: *user
    calls: { method: Write }
    attempts: { expect: *two }
    tokens:
      - raw:
          content_type: application/x-www-form-urlencoded
          cut_short: true
          body: refresh_token=refresh-two&access_token=tok
      - *new

  - name: a refresh token that is itself cut short is not kept
    rules: A8
    client: *user
    calls: { method: Write }
    attempts: { expect: *two }
    tokens:
      - raw:
          content_type: application/x-www-form-urlencoded
          cut_short: true
          body: access_token=token-one&refresh_token=refresh-t
      - *old

  - name: a refresh token in an HTTP error is not kept
    rules: A8
    client: *user
    calls: { method: Write }
    attempts: { expect: *two }
    tokens:
      - raw:
          status: 503
          body: '{"access_token":"token-one","refresh_token":"refresh-two"}'
      - *old

  - name: temporarily_unavailable is retried whatever its status
    rules: A8
    client: *user
    calls: { method: Write }
    attempts: { expect: *two }
    tokens:
      - raw:
          status: 400
          body: '{"error":"temporarily_unavailable"}'
      - *old

  - name: a page in place of a token reply leaves the refresh token as it was
    <<: *refused
    tokens:
      - raw:
          content_type: text/html
          body: <html>Sign in to the network</html>
      - *old

  - name: invalid_grant with status 200 is final
    <<: &revoked
      rules: [A8, A7]
      boundary: true
      client: *user
      calls: { method: Write, times: 2, expect: { error: { kind: auth } } }
    tokens:
      - raw:
          body: '{"error":"invalid_grant"}'

  - name: GitHub's bad_refresh_token is final
    <<: *revoked
    tokens:
      - raw:
          content_type: application/x-www-form-urlencoded
          body: error=bad_refresh_token

  - name: Slack's invalid_refresh_token is final
    <<: *revoked
    tokens:
      - raw:
          body: '{"ok":false,"error":"invalid_refresh_token"}'
