package main

import (
	conformance "conformance-sdk"
)

// methods gives the way to make each call, by "Service/Method".
func methods(sdk *conformance.Client) map[string]func(*call) error {
	basic, tuned, feature := sdk.Basic, sdk.Tuned, sdk.Feature
	return map[string]func(*call) error{
		"BasicService/Read":     unary(basic.Read),
		"BasicService/Write":    unary(basic.Write),
		"BasicService/Replace":  unary(basic.Replace),
		"BasicService/HttpGet":  unary(basic.HttpGet),
		"BasicService/HttpPut":  unary(basic.HttpPut),
		"BasicService/GetNote":  unary(basic.GetNote),
		"BasicService/Touch":    unary(basic.Touch),
		"BasicService/Create":   unary(basic.Create),
		"BasicService/Charge":   unary(basic.Charge),
		"BasicService/Transfer": unary(basic.Transfer),
		"BasicService/Ping":     unary(basic.Ping),
		"BasicService/Audit":    unary(basic.Audit),
		"BasicService/Watch":    orResumable(basic.WatchResumable, serverStream(basic.Watch)),
		"BasicService/Drain":    orResumable(basic.DrainResumable, serverStream(basic.Drain)),
		"BasicService/Upload":   clientStream(basic.Upload),
		"BasicService/Append":   clientStream(basic.Append),
		"BasicService/Chat":     orResumable(basic.ChatResumable, bidiStream(basic.Chat)),

		"TunedService/Inherit":         unary(tuned.Inherit),
		"TunedService/Override":        unary(tuned.Override),
		"TunedService/Follow":          orResumable(tuned.FollowResumable, serverStream(tuned.Follow)),
		"TunedService/FollowForAWhile": orResumable(tuned.FollowForAWhileResumable, serverStream(tuned.FollowForAWhile)),

		"FeatureService/List":          orPager(feature.ListPager, unary(feature.List)),
		"FeatureService/Scan":          orPager(feature.ScanPager, unary(feature.Scan)),
		"FeatureService/Aggregate":     orPager(feature.AggregatePager, unary(feature.Aggregate)),
		"FeatureService/Search":        orPager(feature.SearchPager, unary(feature.Search)),
		"FeatureService/Export":        orOperation(feature, unary(feature.Export)),
		"FeatureService/Tail":          serverStream(feature.Tail),
		"FeatureService/TailAlert":     serverStream(feature.TailAlert),
		"FeatureService/Race":          unary(feature.Race),
		"FeatureService/RacePatiently": unary(feature.RacePatiently),
	}
}
