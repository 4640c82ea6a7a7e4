format: 1
cases:
  - name: a list is walked page by page, through an empty page
    rules: L1
    calls:
      method: List
      usage: &paged { paging: {} }
      requests: { text: query, fields: { page_size: 2 } }
      expect: { responses: [a, b, c], requests_unchanged: true }
    attempts:
      - expect: { fields: { page_token: <absent> } }
        reply:
          &firstPage {
            messages: { fields: { notes: [{ text: a }, { text: b }], next_page_token: t1 } },
          }
      - expect: { fields: { text: query, page_size: 2, page_token: t1 } }
        reply: { messages: { fields: { next_page_token: t2 } } }
      - expect: { fields: { text: query, page_token: t2 } }
        reply: &lastPage { messages: { fields: { notes: [{ text: c }] } } }

  - name: a list is walked by the fields that its policy names
    rules: L1
    calls: { method: Scan, usage: *paged, expect: { responses: [a, b] } }
    attempts:
      - reply: { messages: { fields: { warnings: [{ text: no }], rows: [{ text: a }], more: t1 } } }
      - {
          expect: { fields: { cursor: t1 } },
          reply: { messages: { fields: { rows: [{ text: b }] } } },
        }

  - name: a list goes on from a saved token
    rules: L1
    calls: { method: List, usage: { paging: { page_token: saved } }, expect: { responses: c } }
    attempts: { expect: { fields: { page_token: saved } }, reply: *lastPage }

  - name: each page is a call with its own retries, deadline and key
    rules: [L1, I1]
    calls:
      {
        method: List,
        usage: *paged,
        options: { timeout_ms: 60000 },
        requests: { fields: { request_id: mine } },
      }
    attempts:
      - {
          expect: { fields: { request_id: mine } },
          reply: { <<: *firstPage, wait: { after_ms: 1500 } },
        }
      - expect: { fields: { request_id: <uuid> }, timeout_ms: { min: 58600 } }
        reply: { status: { code: unavailable } }
      - { expect: { fields: { request_id: <same>, page_token: t1 } }, reply: *lastPage }

  - name: a page that is not needed is not loaded
    rules: L1
    boundary: true
    calls: { method: List, usage: *paged, reading: { messages: 2, pause_ms: 200, action: leave } }
    attempts: { reply: *firstPage }
    linger_ms: 100

  - name: a token that comes again is an error, after that page's items
    rules: L1
    boundary: true
    calls:
      {
        method: List,
        usage: *paged,
        expect: { responses: [a, b, c, a, b], error: { kind: protocol } },
      }
    attempts:
      - reply: *firstPage
      - reply: { messages: { fields: { notes: [{ text: c }], next_page_token: t2 } } }
      - reply: *firstPage

  - name: the entries of a map are the items, and what was unreachable is not
    rules: L3
    calls: { method: Aggregate, usage: *paged, expect: { responses: [east=a, west=b, west=c] } }
    attempts:
      - reply:
          messages:
            fields:
              items: { east: { text: a }, west: { text: b } }
              unreachables: [north]
              next_page_token: t1
      - expect: { fields: { page_token: t1 } }
        reply: { messages: { fields: { unreachables: [south], next_page_token: t2 } } }
      - reply: &lastEntry { messages: { fields: { items: { west: { text: c } } } } }

  - name: a page's entries come in the order of their keys, by code point
    rules: L3
    boundary: true
    calls:
      method: Aggregate
      usage: *paged
      expect: { responses: ["=a", 10=b, 9=c, Z=d, a=e, "\uFF5E=f", "\U0001F600=g"] }
    attempts:
      reply:
        messages:
          fields:
            items:
              "\U0001F600": { text: g }
              a: { text: e }
              "9": { text: c }
              "\uFF5E": { text: f }
              "": { text: a }
              Z: { text: d }
              "10": { text: b }

  - name: neither warnings nor a deprecated list is taken for the items
    rules: L3
    calls: { method: Search, usage: *paged, expect: { responses: a } }
    attempts:
      reply:
        messages:
          fields: { warnings: [{ text: slow }], old_hits: [{ text: old }], hits: [{ text: a }] }

  - name: skip goes with the first page only, in each of its attempts
    rules: L3
    calls:
      method: Aggregate
      usage: *paged
      requests: &skipTwo { fields: { skip: 2 } }
      expect: { responses: [east=a, west=c], requests_unchanged: true }
    attempts:
      - { expect: *skipTwo, reply: { status: { code: unavailable } } }
      - expect: *skipTwo
        reply: { messages: { fields: { items: { east: { text: a } }, next_page_token: t1 } } }
      - { expect: { fields: { skip: 0, page_token: t1 } }, reply: *lastEntry }

  - name: skip is not applied again when a list goes on from a saved token
    rules: L3
    boundary: true
    calls:
      method: Aggregate
      usage: { paging: { page_token: saved } }
      requests: *skipTwo
      expect: { responses: west=c }
    attempts: { expect: { fields: { skip: 0, page_token: saved } }, reply: *lastEntry }

  - name: a request that has both a token and skip is sent as it is
    rules: L3
    boundary: true
    calls:
      method: Aggregate
      usage: *paged
      requests: &both { fields: { skip: 2, page_token: mine } }
      expect: { responses: west=c }
    attempts: { expect: *both, reply: *lastEntry }

  - name: a token takes the place of an offset in their oneof
    rules: L3
    boundary: true
    calls:
      method: Search
      usage: *paged
      requests: { text: query, fields: { offset: 2 } }
      expect: { responses: [a, b] }
    attempts:
      - expect: { fields: { offset: 2 } }
        reply: { messages: { fields: { hits: [{ text: a }], next_page_token: t1 } } }
      - expect: { fields: { text: query, offset: <absent>, page_token: t1 } }
        reply: { messages: { fields: { hits: [{ text: b }] } } }

  - name: an operation is polled with a growing wait, through a fault, and reports its progress
    rules: L2
    calls:
      {
        method: Export,
        usage: &followed { operation: {} },
        expect: { responses: result, progress: [begun, half] },
      }
    attempts:
      - reply: &begun
          messages:
            fields:
              name: operations/1
              metadata:
                { "@type": &note type.googleapis.com/protokeel.conformance.v1.Note, text: begun }
      - expect: { method: GetOperation, fields: { name: operations/1 }, wait_ms: { min: 80 } }
        reply:
          { messages: { fields: { name: operations/1, metadata: { "@type": *note, text: half } } } }
      - { expect: { method: GetOperation, wait_ms: { min: 160 } }, reply: { fault: reset } }
      - reply: &finished
          messages:
            fields: { name: operations/1, done: true, response: { "@type": *note, text: result } }

  - name: an operation's failure is an error with its code and details
    rules: L2
    calls:
      {
        method: Export,
        usage: *followed,
        expect: { error: { code: unavailable, reason: DISK_GONE } },
      }
    attempts:
      - reply: *begun
      - reply:
          messages:
            fields:
              name: operations/1
              done: true
              error:
                code: 14
                details: [{ "@type": type.googleapis.com/google.rpc.ErrorInfo, reason: DISK_GONE }]

  - name: an operation gives its result though its progress is of an unknown type
    rules: L2
    calls: { method: Export, usage: *followed, expect: { responses: result } }
    attempts:
      - reply: &strange
          messages:
            fields:
              name: operations/1
              metadata:
                &stranger { "@type": type.googleapis.com/protokeel.stranger.Stranger, text: new }
      - reply: *strange
      - reply:
          messages:
            fields:
              name: operations/1
              done: true
              metadata: *stranger
              response: { "@type": *note, text: result }

  - name: an operation's failure keeps its code and its known details beside one of an unknown type
    rules: L2
    calls:
      {
        method: Export,
        usage: *followed,
        expect: { error: { code: failed_precondition, reason: DISK_GONE } },
      }
    attempts:
      reply:
        messages:
          fields:
            name: operations/1
            done: true
            error:
              code: 9
              details:
                - *stranger
                - { "@type": type.googleapis.com/google.rpc.ErrorInfo, reason: DISK_GONE }

  - name: an operation whose result is of an unknown type breaks the contract
    rules: L2
    boundary: true
    calls: { method: Export, usage: *followed, expect: { error: { kind: protocol } } }
    attempts:
      reply: { messages: { fields: { name: operations/1, done: true, response: *stranger } } }

  - name: an operation is picked up by name, and polled with its method's scopes
    rules: L2
    client: { auth: { source: uncached } }
    calls:
      {
        method: Export,
        usage: { operation: { name: operations/1 } },
        expect: { responses: result },
      }
    tokens: { expect_scope: notes.export, token: token-one }
    attempts: { expect: { method: GetOperation, fields: { name: operations/1 } }, reply: *finished }

  - name: an operation is cancelled
    rules: L2
    calls:
      {
        method: Export,
        usage: { operation: { cancel: true } },
        expect: { error: { code: cancelled } },
      }
    attempts:
      - reply: *begun
      - expect: { method: CancelOperation, fields: { name: operations/1 } }
      - reply: { messages: { fields: { name: operations/1, done: true, error: { code: 1 } } } }

  - name: an operation that is done at once is not polled
    rules: L2
    boundary: true
    calls: { method: Export, usage: *followed, expect: { responses: result } }
    attempts: { reply: *finished }

  - name: giving up the wait does not cancel the operation
    rules: L2
    boundary: true
    calls:
      - {
          method: Export,
          usage: *followed,
          cancel: { attempts: 2 },
          expect: { error: { code: cancelled } },
        }
      - {
          method: Export,
          usage: { operation: { timeout_ms: 20 } },
          expect: { error: { code: deadline_exceeded } },
        }
    attempts:
      - reply: *begun
      - { expect: { method: GetOperation, ended_by_client: true }, reply: { fault: hang } }
      - { expect: { method: Export }, reply: *begun }
    linger_ms: 200

  - name: an operation that is done with no result breaks the contract
    rules: L2
    boundary: true
    calls: { method: Export, usage: *followed, expect: { error: { kind: protocol } } }
    attempts: { reply: { messages: { fields: { name: operations/1, done: true } } } }
