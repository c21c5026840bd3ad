seisml 0.1.0
	title="facies, from seisml convert"
	n1=16 o1=1 d1=0.004 label1="Time" unit1="s"
	n2=8 o2=200 d2=1 label2="CDP no."
	n3=7 o3=100 d3=1 label3="Line no."
	coordinate_unit="m"
	seisml_values="classes"
	esize=4 data_format="xdr_float"
	in="facies.H@" hff="facies.H@@"
