// Go-servers runs servers that are built on other people's code, for protokeel's system tests.
//
//	go-servers reflection [-v1alpha-only]
//	go-servers gateway -kind grpc-gateway|vanguard -descriptors FILE -backend HOST:PORT
//
// Each listens on a free loopback port, prints its URL, and exits when its input ends.
package main

import (
	"fmt"
	"io"
	"log"
	"net"
	"os"
)

var commands = map[string]func(args []string) (serve func(net.Listener) error, err error){
	"reflection": reflectionServer,
	"gateway":    gatewayServer,
}

func main() {
	if len(os.Args) < 2 || commands[os.Args[1]] == nil {
		log.Fatal("the first argument must be reflection or gateway")
	}
	serve, err := commands[os.Args[1]](os.Args[2:])
	if err != nil {
		log.Fatal(err)
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("http://%s\n", listener.Addr())
	go func() { log.Fatal(serve(listener)) }()
	io.Copy(io.Discard, os.Stdin)
}
