// Solve streams a solve of a SolveRequest in JSON, and prints where each group stands.
//
//	go run ./examples/solve [flags] ../request.json
//
// The exit status is 0 with a plan, 1 without one, 2 for bad input and 3 if the call fails.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/encoding/protojson"

	"redistrict.example/client"
	"redistrict.example/client/redistrictv1"
)

var (
	server    = flag.String("server", "127.0.0.1:50051", "the server's HOST:PORT")
	useTLS    = flag.Bool("tls", false, "use TLS; implied by -ca, -cert and -key")
	ca        = flag.String("ca", "", "a PEM file of the authorities to trust")
	cert      = flag.String("cert", "", "a PEM file of this client's certificate")
	key       = flag.String("key", "", "a PEM file of this client's key")
	tokenFile = flag.String("token-file", "", "a file that holds a bearer token")
)

func main() {
	flag.Parse()
	request, err := readRequest()
	exitOn(err, 2)
	service, err := connect()
	exitOn(err, 2)
	defer service.Close()

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	result, err := solve(ctx, service, request)
	if status.Code(err) == codes.InvalidArgument {
		exitOn(err, 2)
	}
	exitOn(err, 3)

	fmt.Println(result.GetSummary())
	if result.GetPlan() == nil {
		os.Exit(1)
	}
	for _, group := range result.GetAssessment().GetGroups() {
		fmt.Printf("%q: utility %s, between %s and %s\n",
			group.GetGroup(), group.GetUtility(), group.GetWorst(), group.GetBest())
	}
	fmt.Printf("t = %d\n", result.GetAssessment().GetT())
}

// solve reads the stream to its end. The server counts a call that is left early as cancelled.
func solve(
	ctx context.Context, service *client.Client, request *redistrictv1.SolveRequest,
) (*redistrictv1.Result, error) {
	stream, err := service.Solve(ctx, request)
	if err != nil {
		return nil, err
	}
	var result *redistrictv1.Result
	for {
		response, err := stream.Recv()
		if errors.Is(err, io.EOF) && result != nil {
			return result, nil
		}
		if err != nil {
			return nil, err
		}
		if progress := response.GetProgress(); progress != nil {
			fmt.Fprintf(os.Stderr, "%3.0f%% %s\n", 100*progress.GetFraction(), progress.GetMessage())
		}
		result = response.GetResult()
	}
}

func readRequest() (*redistrictv1.SolveRequest, error) {
	if flag.NArg() != 1 {
		return nil, errors.New("give one SolveRequest in JSON, after any flags; -h lists them")
	}
	text, err := os.ReadFile(flag.Arg(0))
	if err != nil {
		return nil, err
	}
	request := &redistrictv1.SolveRequest{}
	return request, protojson.Unmarshal(text, request)
}

func connect() (*client.Client, error) {
	var options client.Options
	if *useTLS || *ca != "" || *cert != "" || *key != "" {
		config, err := client.LoadTLS(*ca, *cert, *key)
		if err != nil {
			return nil, err
		}
		options.TLS = config
	}
	if *tokenFile != "" {
		token, err := os.ReadFile(*tokenFile)
		if err != nil {
			return nil, err
		}
		options.Token = strings.TrimSpace(string(token))
	}
	return client.Connect(*server, options)
}

func exitOn(err error, code int) {
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(code)
	}
}
