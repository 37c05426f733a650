% Writes the two files beside it: octave make.m
HDR.Label = ['C3'; 'C4'];
HDR.PhysDim = ['µV'; 'µV'];
HDR.SampleRate = 50;
HDR.EVENT.POS = [101; 301];
HDR.EVENT.TYP = [769; 770];
HDR.TYPE = 'GDF';
first = ['ab'; 'cd'];
s = int8([mod(1:500, 7); mod(1:500, 11)]');
save -v6 v6.mat first HDR s
save -v7 v7.mat first HDR s
