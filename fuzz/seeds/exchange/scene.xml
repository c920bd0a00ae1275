<?xml version="1.0"?>
<template type="6" id="10" name="scène"><storageinfo><tlstorage duration="88200">
<instance id="10" start_time="66150"/><instance><id>99</id><start_time>0</start_time></instance>
<instance start_time="0"><template type="4" id="11" name="rain"><storageinfo><resstorage>
  <filename>/far away/rain</filename><wavelettree requested_levels="12" ts_percentage="0.25" ts_kfactor="0.3"
  ts_stoplevel="9" ts_start_level="2" ts_randflip="0" ts_ancfirst="1"/></resstorage></storageinfo></template></instance>
<instance start_time="44100"><template type="7" id="12" name="bag"><storageinfo><bagstorage>
  <marble play_once="0" likelihood="1" randomness="2"><template type="5" id="13" name="flock"><storageinfo>
    <loopstorage randomness="1.5"><event><template type="1" id="13" name="chirp"><storageinfo><detstorage>
      <track><history freq="440" mag="0.1" time="44541"/><history freq="450" mag="0.2" time="44982"/></track>
      <track><history index="0"><freq>880</freq><mag>0.1</mag><time>44100</time></history></track>
    </detstorage></storageinfo></template></event></loopstorage></storageinfo>
    <synthesisinfo><time_stretch>2</time_stretch><freq_warp>3</freq_warp></synthesisinfo></template></marble>
  <marble play_once="0" likelihood="3" randomness="1.5"><template type="2" id="14" name="knock"><storageinfo>
    <transtorage><frame wsize="2"><samples>PwAAAL6A
    AAA=</samples></frame></transtorage></storageinfo></template></marble>
  <marble play_once="1" likelihood="1" randomness="0"><template type="9" id="14" name="knock"><storageinfo>
    <rawstorage><frame wsize="2"><samples>PwAAAL6AAAA=</samples></frame></rawstorage></storageinfo>
    <synthesisinfo freq_warp="2"/></template></marble>
  <marble play_once="0" likelihood="1" randomness="2"><template type="8" id="15" name="plan"/></marble>
</bagstorage></storageinfo><synthesisinfo pan="0.25" periodicity="0" density="4"/></template></instance>
</tlstorage></storageinfo><synthesisinfo gain="0.5"/><analysisinfo/></template>
